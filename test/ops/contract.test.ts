import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose } from '../support/close.js';
import { inputGradients } from '../support/derivatives.js';
import { forAll, forRandom } from '../support/property.js';

useTestBackend(QUICK_BACKEND);

const size = fc.integer({ min: 1, max: 5 });

it('contract is the einsum over any table, in value and gradient', () =>
  forAll(10, fc.tuple(size, size, size), ([lefts, rights, outs], random) => {
    const dense = tf.relu(random(lefts, rights, outs));
    const table = ga.SparseTable.fromDense(dense.arraySync() as number[][][]);
    const ours = ([x, y]: tf.Tensor[]) => ga.contract(table, x, y);
    const stock = ([x, y]: tf.Tensor[]) =>
      dense
        .mul(x.reshape([3, lefts, 1, 1]))
        .mul(y.reshape([rights, 1]))
        .sum([1, 2]);
    const inputs = [random(3, lefts), random(rights)];
    expectClose(ours(inputs), stock(inputs));
    expectAllClose(inputGradients(ours, inputs), inputGradients(stock, inputs));
  }));

it('leading axes broadcast at any rank, in value and gradient', () =>
  forRandom(1, (random) => {
    const [x, y] = [random(2, 1, 2, 1, 3, 1, 16), random(2, 1, 2, 1, 1, 16)];
    const product = ([x, y]: tf.Tensor[]) => ga.geometricProduct(ga.PGA, x, y);
    const full = [2, 2, 2, 2, 3, 1, 16];
    const spelt = (inputs: tf.Tensor[]) => product(inputs.map((x) => x.mul(tf.ones(full))));
    expectClose(product([x, y]), spelt([x, y]));
    expectAllClose(inputGradients(product, [x, y]), inputGradients(spelt, [x, y]));
  }));

import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose } from '../support/close.js';

useTestBackend();

it('equiLinear to no channels has a gradient of zero', () => {
  const inputs = [tf.ones([3, 2, 16]), tf.ones([0, 2, 9])];
  expect(ga.equiLinear(ga.PGA, inputs[0], inputs[1]).shape).toEqual([3, 0, 16]);
  expectAllClose(
    tf.grads((x, w) => tf.sum(ga.equiLinear(ga.PGA, x, w)))(inputs),
    inputs.map((x) => tf.zerosLike(x)),
  );
});

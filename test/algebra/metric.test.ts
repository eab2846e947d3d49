import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { extendToBlades } from '../../src/algebra/maps.js';
import * as ga from '../../src/index.js';
import { restoreAlgebra } from '../../src/layers/layer-options.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose } from '../support/close.js';
import { algebras, forAll } from '../support/property.js';
import { sampler } from '../support/random.js';

useTestBackend(QUICK_BACKEND);

/** The conformal algebra with the origin as e4 and infinity as e5. */
const NULL_BASIS = [
  [1, 0, 0, 0, 0],
  [0, 1, 0, 0, 0],
  [0, 0, 1, 0, 0],
  [0, 0, 0, 0, -1],
  [0, 0, 0, -1, 0],
];

const filled = (size: number, entry: (i: number, j: number) => number) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));

describe('a metric that is not diagonal', () => {
  it('gives the algebra of a diagonal one in another basis, with the same signature', () => {
    const shears = fc.array(fc.constantFrom(0.5, -1, 0.25, 0), { minLength: 16, maxLength: 16 });
    return forAll(8, fc.tuple(algebras(4), shears), ([plain, shear], random) => {
      const { dimension, bladeCount, metric } = plain;
      const basis = filled(dimension, (i, j) => (i === j ? 1 : i < j ? shear[4 * i + j] : 0));
      const skew = new ga.Algebra(
        filled(dimension, (i, j) => metric.reduce((sum, square, k) => sum + square * basis[i][k] * basis[j][k], 0)),
      );
      const change = filled(bladeCount, () => 0);
      for (const { from, to, coefficient } of extendToBlades(skew, basis).entries) change[from][to] = coefficient;
      const convert = (x: tf.Tensor) => tf.matMul(x, change);

      expect(`${skew}`).toBe(`${plain}`);
      const [x, y] = tf.unstack(random(2, 3, bladeCount));
      for (const times of [ga.geometricProduct, ga.outerProduct, ga.innerProduct, ga.regressiveProduct]) {
        expectClose(convert(times(skew, x, y)), times(plain, convert(x), convert(y)));
      }
      expectClose(ga.invariantInnerProduct(skew, x, y), ga.invariantInnerProduct(plain, convert(x), convert(y)));
      for (const measure of [ga.norm, ga.pinInvariants]) {
        expectClose(measure(skew, x).square(), measure(plain, convert(x)).square());
      }
      expectClose(convert(ga.equiLayerNorm(skew, x)), ga.equiLayerNorm(plain, convert(x)));
      const dense = skew.cayley.toDense();
      for (const { index, square } of skew.blades) expect(square).toBeCloseTo(dense[index][index][0], 10);
    });
  });

  it('gives the conformal points (1,2,3) and (4,6,3) the inner product -12.5 in the null basis', () => {
    const algebra = new ga.Algebra(NULL_BASIS);
    const [p, q] = [
      [1, 2, 3],
      [4, 6, 3],
    ].map((x) => ga.embedBlades(algebra, tf.tensor([...x, 1, Math.hypot(...x) ** 2 / 2]), 'vector'));
    expectClose(ga.scalarProduct(algebra, p, q), [-12.5]);
    expect([`${algebra}`, algebra.isDiagonal, algebra.metric]).toEqual(['Cl(4,1)', false, [1, 1, 1, 0, 0]]);
  });

  it('has attention whose logits are inner products', () => {
    const algebra = new ga.Algebra(NULL_BASIS);
    const [q, k, v] = tf.unstack(sampler(1)(3, 4, 1, 32));
    const logits = ga.invariantInnerProduct(algebra, q, k.squeeze([1])).squeeze([2]);
    const result = ga.sdpAttention(algebra, { multivectors: q }, { multivectors: k }, { multivectors: v });
    expectClose(result.multivectors.squeeze([1]), tf.matMul(tf.softmax(logits.div(Math.sqrt(32))), v.squeeze([1])));
  });

  it('survives a config', () => {
    const config = new ga.GradeDropout({ p: 0.1, algebra: new ga.Algebra(NULL_BASIS) }).getConfig();
    expect(restoreAlgebra(config.algebra as never).gram).toEqual(NULL_BASIS);
  });
});

describe('a matrix', () => {
  it('that is diagonal is the same as its diagonal', () => {
    const algebra = new ga.Algebra(ga.PGA.gram);
    expect([algebra.isDiagonal, algebra.metric, algebra.cayley]).toEqual([true, ga.PGA.metric, ga.PGA.cayley]);
  });

  it.each([
    [filled(2, (i) => i), /has 0 at \[0\]\[1\] but 1 at \[1\]\[0\]. Make it symmetric/],
    [[[1, 0], [0]], /got the metric \[\[1, 0\], \[0\]\].*symmetric matrix/],
    [[1, [0, 1]], /got the metric \[1, \[0, 1\]\]/],
    [[[NaN]], /entry \[0\]\[0\] of the metric is NaN/],
  ])('is refused if it is %j', (metric, message) => expect(() => new ga.Algebra(metric as never)).toThrow(message));
});

it.each([
  ['a billion generators', { p: 1e9 }, /The limit is 9\./],
  ['ten squares', new Array(10).fill(1), /10 dimensions.*The limit is 9\./],
  ['eight generators of which none are orthogonal', filled(8, (i, j) => 1 + Number(i === j)), /The limit is 1048576\./],
])('an algebra of %s is refused by the constructor, with the limit', (_, metric, message) =>
  expect(() => new ga.Algebra(metric)).toThrow(message),
);

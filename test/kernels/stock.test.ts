import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { useBackend } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { forAll } from '../support/property.js';
import { sampler, type Sampler } from '../support/random.js';
import { expectSameAsStock } from './compare.js';
import { describeOn } from '../support/backend.js';

const length = fc.oneof(
  { arbitrary: fc.integer({ min: 1, max: 4 }), weight: 3 },
  { arbitrary: fc.integer({ min: 5, max: 21 }), weight: 1 },
);
const shapes = fc.array(length, { minLength: 1, maxLength: 4 });

/** `pick(n)` is a whole number below `n`, and the same on every back end. */
function overShapes(
  runs: number,
  compute: (shape: number[], random: Sampler, pick: (n: number) => number) => tf.Tensor[],
) {
  return forAll(runs, fc.tuple(shapes, fc.noShrink(fc.nat(999))), ([shape, seed]) =>
    expectSameAsStock(() => {
      let state = seed + 1;
      return compute(shape, sampler(seed), (n) => (state = (state * 48271) % 2147483647) % n);
    }),
  );
}

describe('each replaced stock kernel equals the original, and stays in bounds', () => {
  it('arithmetic with broadcasting', () =>
    overShapes(15, (shape, random, pick) => {
      const [a, b] = [0, 1].map(() => random(...shape.map((n) => (pick(3) ? n : 1)).slice(pick(2))));
      const positive = tf.add(b, 1.5);
      const binary = [tf.add, tf.sub, tf.mul, tf.maximum, tf.minimum, tf.squaredDifference].map((f) => f(a, b));
      const unary = [tf.neg, tf.abs, tf.square, tf.exp, tf.sigmoid, tf.relu].map((f) => f(a));
      return [
        ...binary,
        ...unary,
        tf.div(a, positive),
        tf.sqrt(positive),
        tf.rsqrt(positive),
        tf.reciprocal(positive),
        tf.step(a, 0.25),
        tf.addN([a, a, tf.neg(a), a]),
      ];
    }));

  it('moving values', () =>
    overShapes(20, (shape, random, pick) => {
      const [x, axis] = [random(...shape), pick(shape.length)];
      const order = shape
        .map((_, i) => [pick(100), i])
        .sort((a, b) => a[0] - b[0])
        .map(([, i]) => i);
      const [begin, cut] = [shape.map(pick), pick(shape[axis] + 1)];
      const indices = tf.tensor1d(
        [0, 1, 2].map(() => pick(shape[axis])),
        'int32',
      );
      return [
        tf.transpose(x, order),
        tf.slice(
          x,
          begin,
          shape.map((n, i) => pick(n - begin[i] + 1)),
        ),
        ...tf.split(x, [cut, shape[axis] - cut], axis),
        tf.tile(
          x,
          shape.map(() => 1 + pick(2)),
        ),
        tf.concat([x, random(...shape.with(axis, 2)), x], axis),
        tf.pad(
          x,
          shape.map(() => [pick(3), pick(3)]),
          0.5,
        ),
        tf.gather(x, indices, axis),
        tf.unsortedSegmentSum(
          x,
          tf.tensor1d(
            Array.from({ length: shape[0] }, () => pick(4) - 1),
            'int32',
          ),
          3,
        ),
      ];
    }));

  it('reductions', () =>
    overShapes(20, (shape, random, pick) => {
      const [x, axes] = [random(...shape), shape.map((_, i) => i).filter(() => pick(2))];
      return [
        ...[tf.sum, tf.mean, tf.max].flatMap((f) => [f(x), f(x, axes), f(x, axes, true), f(x, -1)]),
        tf.softmax(x),
      ];
    }));

  it('long axes', () =>
    expectSameAsStock(() => {
      const x = sampler(1)(3, 9001, 3);
      return [tf.sum(x), tf.mean(x, 1), tf.max(x, [1, 2]), tf.add(x, 1), tf.transpose(x)];
    }));

  it('matrix products', () => {
    const size = fc.oneof(length, fc.integer({ min: 30, max: 40 }));
    const sizes = fc.oneof(fc.tuple(size, size, size), fc.constantFrom([250, 3, 5], [3, 270, 9]));
    return forAll(
      20,
      fc.tuple(sizes, fc.boolean(), fc.boolean(), fc.constantFrom([], [2], [2, 1])),
      ([[m, k, n], ta, tb, batch]) =>
        expectSameAsStock(() => {
          const random = sampler(m);
          const [a, b] = [random(...batch, ...(ta ? [k, m] : [m, k])), random(...batch, ...(tb ? [n, k] : [k, n]))];
          return [
            tf.matMul(a, b, ta, tb),
            tf.fused.matMul({ a, b, transposeA: ta, transposeB: tb, bias: random(n), activation: 'relu' }),
          ];
        }),
    );
  });
});

describeOn(['native', 'simd'], (backend) => {
  it('a matrix product broadcasts over an inner batch axis', async () => {
    await useBackend(backend);
    const random = sampler(4);
    const [a, b] = [random(2, 4, 3, 2), random(2, 1, 2, 5)];
    expectClose(tf.matMul(a, b), tf.sum(tf.mul(tf.expandDims(a, 4), tf.expandDims(b, 2)), 3));
  });

  it('exp is accurate over the whole range of float32', async () => {
    await useBackend(backend);
    const x = Float32Array.from({ length: 5000 }, (_, i) => -86 + (174.7 * i) / 4999);
    const worst = Math.max(...Array.from(tf.exp(x).dataSync(), (y, i) => Math.abs(y / Math.exp(x[i]) - 1)));
    expect(worst).toBeLessThan(4e-7);
  });

  it('NaN and infinities come out as from the stock kernels', async () => {
    const special = [NaN, Infinity, -Infinity, 0, 1, -1, 88.9, 100, -200, 1e30];
    const results = [];
    for (const name of ['cpu', backend]) {
      await useBackend(name);
      const [x, y] = [tf.tensor(special, [10, 1]), tf.tensor(special)];
      const all = [
        tf.exp(x),
        tf.sigmoid(x),
        tf.relu(x),
        tf.step(x),
        tf.abs(x),
        tf.sqrt(x),
        tf.maximum(x, y),
        tf.minimum(x, y),
        tf.max(y),
        tf.sum(y),
      ];
      results.push(all.map((result) => Array.from(result.dataSync(), (value) => (value + 0).toPrecision(5))));
    }
    expect(results[1]).toEqual(results[0]);
  });

  it('integers stay exact when a kernel has read them as floats', async () => {
    await useBackend(backend);
    const integers = tf.tensor1d([2 ** 24 + 1], 'int32');
    tf.add(tf.cast(integers, 'float32'), 1);
    expect(integers.dataSync()).toEqual(Int32Array.of(2 ** 24 + 1));
  });

  it('what a program has read stays as it was when the memory is used again', async () => {
    await useBackend(backend);
    const x = tf.add(tf.zeros([4, 4]), 7);
    const [values, aliased] = [x.dataSync(), tf.stridedSlice(x, [1], [2], [1])];
    x.dispose();
    for (let i = 0; i < 8; i++) tf.add(tf.zeros([4, 4]), 1);
    expect([...values, ...aliased.dataSync()]).toEqual(new Array(20).fill(7));
  });
});

import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { Heap } from '../../../src/kernels/cpu/heap.js';
import { describeOn } from '../../support/backend.js';

const ramp = (...shape: number[]) => tf.add(tf.reshape(tf.range(0, tf.util.sizeFromShape(shape)), shape), 1);

/** TensorFlow.js accepts all of these, and makes tensors whose shape does not describe their values. */
const MISTAKES = {
  'paddings that are no pairs': () => tf.pad(ramp(2, 2), [[1], [1]] as never),
  'paddings that are numbers': () => tf.pad(ramp(2, 2), [1, 1] as never),
  'a fraction in a permutation': () => tf.transpose(ramp(2, 2), [0.5, 1]),
  'half of an axis of length 1': () => tf.add(tf.slice(ramp(1, 4, 3), [0, 0, 0], [0.5, 4, 3]), ramp(4, 1)),
  'a fraction in a reshape': () => tf.add(tf.reshape(ramp(6), [0.5, 4, 3]), ramp(4, 1)),
  'a slice from a negative index': () => tf.add(tf.slice(ramp(5), [-3], [5]), 1),
};

describeOn(['native', 'simd'], (backend) => {
  it.each(Object.entries(MISTAKES))('%s: as on cpu, and no harm to later kernels', async (_, compute) => {
    const results = [];
    for (const name of ['cpu', backend]) {
      await ga.useBackend(name);
      const result = compute();
      results.push([result.shape, result.dataSync(), ramp(3).dataSync()]);
    }
    expect(results[1]).toEqual(results[0]);
  });

  it('our kernels refuse a tensor that lacks values', async () => {
    await ga.useBackend(backend);
    const x = tf.slice(ramp(2, 16), [-1000, 0], [1002, 16]);
    const short = tf.slice(ramp(5, 16), [-3, 0], [5, 16]);
    expect(() => ga.geometricProduct(ga.PGA, x, x)).toThrow(/shape \[1002,16\] does not hold that many values/);
    expect(() => ga.geometricProduct(ga.PGA, ramp(5, 16), short)).toThrow(/does not hold that many values/);
  });
});

it('a heap refuses a size that is no number, and stays usable', () => {
  const heap = new Heap(() => ({ arena: { buffer: new ArrayBuffer(256), base: 0 }, address: 64, bytes: 192 }));
  heap.allocate(4);
  expect(() => heap.allocate(NaN)).toThrow(/Cannot allocate NaN bytes/);
  expect(heap.allocate(4).address).toBe(128);
});

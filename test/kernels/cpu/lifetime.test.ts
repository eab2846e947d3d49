import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { findCpuDevice } from '../../../src/kernels/cpu/register.js';
import { describeOn } from '../../support/backend.js';

describeOn(['native', 'simd'], (name) => {
  it('gives its memory back when the engine is reset, and works afterwards', async () => {
    await ga.useBackend(name, { threads: 2 });
    const compute = () => tf.add(tf.ones([400, 400]), 1);
    compute();
    tf.engine().reset();
    // On `simd` the compiled kernels stay in the heap.
    expect(findCpuDevice(name)?.heap.bytesInUse).toBeLessThan(400 * 400);
    await tf.setBackend(name);
    expect(compute().dataSync().at(-1)).toBe(2);
  });

  it('leaves its tensors readable when it is removed', async () => {
    await ga.useBackend(name);
    const x = tf.add(tf.ones([2]), 1);
    tf.removeBackend(name);
    await ga.useBackend(name);
    expect(tf.add(x, 1).arraySync()).toEqual([3, 3]);
  });
});

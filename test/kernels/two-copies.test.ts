/** A program may load the ESM and the CommonJS build at once. Both then work on one TensorFlow.js. */
import * as tf from '@tensorflow/tfjs';
import { expect, it, vi } from 'vitest';
import * as first from '../../src/index.js';
import { findCpuDevice } from '../../src/kernels/cpu/register.js';
import { hasCompiler, hasWebGpu } from '../support/optional.js';

vi.resetModules();
const second = await import('../../src/index.js');

it.for(['native', 'simd'])('either sets the threads of %s', async (name, { skip }) => {
  skip(name === 'native' && !hasCompiler());
  expect(second.useBackend).not.toBe(first.useBackend);
  await first.useBackend(name, { threads: 2 });
  await second.useBackend(name, { threads: 1 });
  expect(findCpuDevice(name)?.threads).toBe(1);
});

it.skipIf(!(await hasWebGpu()))('on webgpu, one finds the tensors that the other has made', async () => {
  await first.useBackend('webgpu');
  const one = tf.oneHot(0, 16).toFloat();
  // The two gradients share a buffer.
  const gradients = tf.grads((a, b) => first.geometricProduct(first.PGA, a, b))([one.mul(2), one.mul(3)], one);
  await second.useBackend('webgpu');
  expect(await Promise.all(gradients.map(async (gradient) => (await gradient.data())[0]))).toEqual([3, 2]);
});

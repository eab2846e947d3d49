import * as tf from '@tensorflow/tfjs';
import { expect } from 'vitest';
import { useBackend } from '../../src/index.js';
import { registerCpuBackend } from '../../src/kernels/cpu/register.js';
import { Gpu } from '../../src/kernels/webgpu/gpu.js';
import { expectClose } from '../support/close.js';
import { checkedDevice } from './checked-device.js';
import { FASTEST_BACKEND } from '../support/backend.js';

/** The checked devices have the shapes of WebAssembly, AVX2 and AVX-512, whatever this processor is. */
const CHECKED = {
  'checked-4': { lanes: 4, tileRows: 4 },
  'checked-8': { lanes: 8, tileRows: 6 },
  'checked-16': { lanes: 16, tileRows: 8 },
};
for (const [name, target] of Object.entries(CHECKED)) registerCpuBackend(name, checkedDevice(target));

export const TUNED = [...new Set([FASTEST_BACKEND, 'simd', ...Object.keys(CHECKED)])];

export function heapBytes(): number {
  return (tf.backend() as unknown as { runner: { device: { heap: { bytesInUse: number } } } }).runner.device.heap
    .bytesInUse;
}

function bytesInUse(backend: string) {
  if (backend === 'webgpu') return Gpu.of(tf.backend() as never).slabs.bytesInUse;
  return backend.startsWith('checked') && heapBytes();
}

/** `compute` makes its own inputs, and must give the same tensors on each of `backends` as on stock `cpu`. */
export async function expectSameAsStock(compute: () => tf.Tensor | tf.Tensor[], backends = TUNED, tolerance = 2e-5) {
  const run = async (backend: string) => {
    await useBackend(backend, { threads: 3 });
    const [tensors, bytes] = [tf.memory().numTensors, bytesInUse(backend)];
    const results = tf.tidy(() => [compute()].flat());
    const copies = await Promise.all(
      results.map(async (result) => ({ values: Array.from(await result.data()), shape: result.shape })),
    );
    tf.dispose(results);
    expect([tf.memory().numTensors, bytesInUse(backend)]).toEqual([tensors, bytes]);
    return copies;
  };
  const wanted = await run('cpu');
  for (const backend of backends) {
    const actual = await run(backend);
    await tf.setBackend('cpu');
    expect(actual).toHaveLength(wanted.length);
    tf.tidy(() =>
      actual.forEach(({ values, shape }, i) =>
        expectClose(
          tf.tensor(values, shape),
          tf.tensor(wanted[i].values, wanted[i].shape),
          tolerance,
          `${backend}, result ${i}`,
        ),
      ),
    );
  }
}

/** The outputs of `f`, then the gradients of their sum with fixed random weights. */
export function withGradients(f: (...inputs: tf.Tensor[]) => tf.Tensor[], inputs: tf.Tensor[]) {
  let outputs: tf.Tensor[] = [];
  const gradients = tf.grads((...xs) => {
    outputs = f(...xs).map((output) => tf.keep(output));
    return tf.addN(outputs.map((y, i) => tf.sum(tf.mul(y, tf.randomUniform(y.shape, -1, 1, 'float32', 50 + i)))));
  })(inputs);
  const copies = outputs.map((output) => tf.clone(output));
  tf.dispose(outputs);
  return [...copies, ...gradients];
}

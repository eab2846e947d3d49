/** The second halves of sums that many workgroups share. Their order is fixed, so no atomics are needed. */
import type * as tf from '@tensorflow/tfjs';
import type { Binding, Gpu } from '../gpu.js';
import { Shader } from '../shader.js';
import { bytesOf } from '../slabs.js';

export const THREADS = 128;

/** `fn acrossThreads(thread, value)`, which gives every thread of a workgroup the total. */
export function acrossThreads(type: 'f32' | 'vec4f'): string {
  return `var<workgroup> partial: array<${type}, ${THREADS}>;
fn acrossThreads(thread: u32, value: ${type}) -> ${type} {
  partial[thread] = value;
  for (var half = ${THREADS / 2}u; half > 0u; half /= 2u) {
    workgroupBarrier();
    if (thread < half) { partial[thread] += partial[thread + half]; }
  }
  workgroupBarrier();
  return partial[0];
}`;
}

const parts = new Shader({
  name: 'sum of parts',
  inputs: ['f32'],
  output: 'f32',
  args: { size: 'u32', count: 'u32', stride: 'u32' },
  threads: THREADS,
  main: `let i = job * ${THREADS}u + thread;
  if (i >= size) { return; }
  var total = 0.0;
  for (var part = 0u; part < count; part++) { total += in0[part * stride + i]; }
  out[i] = total;`,
});

/** Adds `count` arrays of the output's size, which start `stride` values apart. */
export function sumParts(gpu: Gpu, input: Binding, output: Binding, count: number, stride: number): void {
  const size = (output.range?.size ?? 0) / 4;
  gpu.dispatch(parts, [input], output, { size, count, stride }, Math.ceil(size / THREADS));
}

const pair = new Shader({
  name: 'sum of two',
  inputs: ['f32', 'f32'],
  output: 'f32',
  args: { size: 'u32' },
  threads: THREADS,
  main: `let i = job * ${THREADS}u + thread;
  if (i < size) { out[i] = in0[i] + in1[i]; }`,
});

export function addUp(gpu: Gpu, a: tf.TensorInfo, b: tf.TensorInfo): tf.TensorInfo {
  const [[sum], size] = [gpu.allocate([a.shape]), bytesOf(a.shape) / 4];
  gpu.dispatch(pair, [gpu.bind([a]), gpu.bind([b])], gpu.bind([sum]), { size }, Math.ceil(size / THREADS));
  return sum;
}

const rows = new Shader({
  name: 'sum over rows',
  inputs: ['f32'],
  output: 'f32',
  args: { rows: 'u32', features: 'u32' },
  threads: THREADS,
  declarations: acrossThreads('f32'),
  main: `var own = 0.0;
  for (var row = thread; row < rows; row += ${THREADS}u) { own += in0[(row / WIDTH * features + job) * WIDTH + row % WIDTH]; }
  let total = acrossThreads(thread, own);
  if (thread == 0u) { out[job] = total; }`,
});

/** From a tiled tensor to one total for each feature. */
export function sumRows(gpu: Gpu, tiled: tf.TensorInfo, count: number, output: tf.TensorInfo): void {
  const features = tiled.shape[1];
  gpu.dispatch(rows, [gpu.bind([tiled])], gpu.bind([output]), { rows: count, features }, features);
}

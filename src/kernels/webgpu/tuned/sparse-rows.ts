/** One thread for each value of the result. Neighbours take neighbouring features, so their reads are coalesced. */
import type * as tf from '@tensorflow/tfjs';
import type { Shape } from '../../operation.js';
import type { SparseMatrix } from '../../sparse-matrix.js';
import type { Gpu } from '../gpu.js';
import { Shader } from '../shader.js';
import { bytesOf } from '../slabs.js';
import { THREADS } from './sums.js';

const shader = new Shader({
  name: 'sparse rows',
  inputs: ['f32'],
  output: 'f32',
  args: { size: 'u32', features: 'u32', starts: 'table', indices: 'table', weights: 'table' },
  threads: THREADS,
  main: `let at = job * ${THREADS}u + thread;
  if (at >= size) { return; }
  let row = at / features;
  var total = 0.0;
  for (var n = words[starts + row]; n < words[starts + row + 1u]; n++) {
    total += real(weights + n) * in0[words[indices + n] * features + at % features];
  }
  out[at] = total;`,
});

export function sparseRowsOnGpu(
  gpu: Gpu,
  inputs: tf.TensorInfo[],
  { starts, indices, weights }: SparseMatrix,
  [shape]: Shape[],
): tf.TensorInfo[] {
  const outputs = gpu.allocate([shape]);
  const size = bytesOf(shape) / 4;
  const args = {
    size,
    features: bytesOf(shape.slice(1)) / 4,
    starts,
    indices,
    weights: new Uint32Array(weights.buffer),
  };
  gpu.dispatch(shader, [gpu.bind(inputs)], gpu.bind(outputs), args, Math.ceil(size / THREADS));
  return outputs;
}

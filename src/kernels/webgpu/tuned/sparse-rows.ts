/** One thread for each value of the result. Neighbours take neighbouring features, so their reads are coalesced. */
import type * as tf from '@tensorflow/tfjs';
import type { Shape } from '../../operation.js';
import type { SparseMatrix } from '../../sparse-matrix.js';
import type { Gpu } from '../gpu.js';
import { Shader } from '../shader.js';
import { bytesOf } from '../slabs.js';
import { inPieces } from '../split.js';
import { THREADS } from './sums.js';

const shader = new Shader({
  name: 'sparse rows',
  inputs: ['f32'],
  output: 'f32',
  args: {
    size: 'u32',
    rows: 'u32',
    columns: 'u32',
    features: 'u32',
    starts: 'table',
    indices: 'table',
    weights: 'table',
  },
  threads: THREADS,
  main: `let at = job * ${THREADS}u + thread;
  if (at >= size) { return; }
  let row = at / features % rows;
  let first = at / features / rows * columns;
  var total = 0.0;
  for (var n = words[starts + row]; n < words[starts + row + 1u]; n++) {
    total += real(weights + n) * in0[(first + words[indices + n]) * features + at % features];
  }
  out[at] = total;`,
});

/** @param axis The one that the matrix acts on. */
export const sparseRowsOnGpu =
  (axis: 0 | 1) =>
  (gpu: Gpu, operands: tf.TensorInfo[], matrix: SparseMatrix, shapes: Shape[]): tf.TensorInfo[] =>
    inPieces(gpu, operands, shapes, { units: axis === 0 ? 1 : shapes[0][0], perUnit: [1, 1] }, (inputs, [shape]) => {
      const outputs = gpu.allocate([shape]);
      const [size, features] = [shape, shape.slice(axis + 1)].map((axes) => bytesOf(axes) / 4);
      const args = { ...matrix, size, features, weights: new Uint32Array(matrix.weights.buffer) };
      gpu.dispatch(shader, [gpu.bind(inputs)], gpu.bind(outputs), args, Math.ceil(size / THREADS));
      return outputs;
    });

import type * as tf from '@tensorflow/tfjs';
import type { SparseMatrix } from '../../sparse-matrix.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask } from '../runner.js';

const kernel = new k.Kernel(
  {
    x: 'pointer',
    out: 'pointer',
    rows: 'int',
    features: 'int',
    perTask: 'int',
    starts: 'table',
    indices: 'table',
    weights: 'table',
  },
  (a, task) =>
    k.shareOf(task, a.perTask, a.rows, (row) => {
      const out = a.out.at(row.mul(a.features));
      k.forEachValue(a.features, (cursor) => cursor.store(out, 0));
      k.range(a.starts.int(row), a.starts.int(row.add(1)), 1, (n) => {
        const [x, weight] = [a.x.at(a.indices.int(n).mul(a.features)), a.weights.float(n)];
        k.forEachValue(a.features, (cursor) => cursor.store(out, cursor.load(x).fma(weight, cursor.load(out))));
      });
    }),
);

export function sparseRowsOnCpu(
  backend: CpuBackend,
  [x]: tf.Tensor[],
  matrix: SparseMatrix,
  [output]: tf.TensorInfo[],
): void {
  const features = x.size / matrix.columns;
  const perTask = unitsPerTask(2 * (features + 8) * (1 + matrix.indices.length / Math.max(matrix.rows, 1)));
  const args = { ...matrix, x: backend.address(x), out: backend.address(output), features, perTask };
  backend.runner.launch(kernel, args, Math.ceil(matrix.rows / perTask));
}

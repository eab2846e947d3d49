import type * as tf from '@tensorflow/tfjs';
import type { SparseMatrix } from '../../sparse-matrix.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask } from '../runner.js';

const kernel = new k.Kernel(
  {
    ...{ x: 'pointer', out: 'pointer', rows: 'int', columns: 'int', features: 'int', units: 'int', perTask: 'int' },
    ...{ starts: 'table', indices: 'table', weights: 'table' },
  },
  (a, task) =>
    k.shareOf(task, a.perTask, a.units, (unit) => {
      const [out, row] = [a.out.at(unit.mul(a.features)), unit.rem(a.rows)];
      const sample = a.x.at(unit.div(a.rows).mul(a.columns).mul(a.features));
      const [first, end] = [a.starts.int(row), a.starts.int(row.add(1))];
      const add = (n: k.Int, isFirst: boolean): void => {
        const [x, weight] = [sample.at(a.indices.int(n).mul(a.features)), a.weights.float(n)];
        k.forEachValue(a.features, (cursor) =>
          cursor.store(out, cursor.load(x).fma(weight, isFirst ? 0 : cursor.load(out))),
        );
      };
      k.when(
        first.less(end),
        () => add(first, true),
        () => k.forEachValue(a.features, (cursor) => cursor.store(out, 0)),
      );
      k.range(first.add(1), end, 1, (n) => add(n, false));
    }),
);

/** @param axis The one that the matrix acts on. */
export const sparseRowsOnCpu =
  (axis: 0 | 1) =>
  (backend: CpuBackend, [x]: tf.Tensor[], matrix: SparseMatrix, [output]: tf.TensorInfo[]): void => {
    const batch = axis === 0 ? 1 : x.shape[0];
    const [features, units] = [x.size / (batch * matrix.columns), batch * matrix.rows];
    const perTask = unitsPerTask(2 * (features + 8) * (1 + matrix.indices.length / Math.max(matrix.rows, 1)));
    const args = { ...matrix, x: backend.address(x), out: backend.address(output), features, units, perTask };
    backend.runner.launch(kernel, args, Math.ceil(units / perTask));
  };

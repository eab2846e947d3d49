import type * as tf from '@tensorflow/tfjs';
import { orientMatrix, type AxisProductSpec } from '../../axis-product.js';
import type { CpuBackend } from '../backend.js';
import { multiplyMatrices } from '../stock/matmul.js';

export function axisProductOnCpu(
  backend: CpuBackend,
  [x]: tf.Tensor[],
  spec: AxisProductSpec,
  [y]: tf.TensorInfo[],
): void {
  const { rows, columns: inner, rowStride, columnStride } = orientMatrix(spec);
  const [count, , columns] = y.shape;
  const starts = new Float64Array(2 * count);
  for (let n = 0; n < count; n++) starts[2 * n + 1] = n * inner * columns;
  multiplyMatrices(backend, {
    ...{ a: backend.runner.upload(spec.matrix.values).address, aRow: rowStride, aInner: columnStride },
    ...{ b: backend.address(x), bInner: columns, bColumn: 1 },
    ...{ out: backend.address(y), rows, inner, columns, starts },
  });
}

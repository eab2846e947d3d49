import type * as tf from '@tensorflow/tfjs';
import { orientMatrix, type AxisProductSpec } from '../../axis-product.js';
import type { Shape } from '../../operation.js';
import type { Gpu } from '../gpu.js';
import { inPieces } from '../split.js';
import { matrixShader, tilesOf } from './matrix-shader.js';

/** The outer and the inner axis together are the columns of one product. */
const shader = matrixShader({
  name: 'axis product',
  inputs: ['f32'],
  args: { rowStride: 'u32', columnStride: 'u32', width: 'u32', entries: 'table' },
  left: 'value = real(entries + row * rowStride + i * columnStride);',
  right: 'value = in0[(column / width * inner + i) * width + column % width];',
  store: 'out[(column / width * rows + row) * width + column % width] = value;',
});

export function axisProductOnGpu(
  gpu: Gpu,
  operands: tf.TensorInfo[],
  spec: AxisProductSpec,
  shapes: Shape[],
): tf.TensorInfo[] {
  const [matrix, [outer, , width]] = [orientMatrix(spec), shapes[0]];
  const entries = new Uint32Array(spec.matrix.values.buffer);
  return inPieces(gpu, operands, shapes, { units: outer, perUnit: [1, 1] }, (inputs, sizes, _, count) => {
    const outputs = gpu.allocate(sizes);
    const args = { ...matrix, inner: matrix.columns, columns: count * width, width, entries };
    gpu.dispatch(shader, [gpu.bind(inputs)], gpu.bind(outputs), args, tilesOf(args));
    return outputs;
  });
}

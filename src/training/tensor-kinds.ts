/** How the tensors around a model follow a motion. */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { pointBlades } from '../algebra/points.js';
import { formatShape } from '../ops/checks.js';
import { outermorphism, toConformal, type Matrix } from './motions.js';

export const TENSOR_KINDS = ['multivector', 'point', 'vector', 'invariant'] as const;
/**
 * What the last axis of a tensor holds: - `multivector`: one entry for each blade. - `point`: Cartesian coordinates, in
 * a projective algebra or under the `euclidean` group. For PGA and CGA, x, y and z. - `vector`: one entry for each
 * generator that is not null, such as a velocity or a four-momentum. No translation changes it. - `invariant`: anything
 * that no motion changes, such as scalars, ids and masks.
 *
 * @useDeclaredType
 */
export type TensorKind = (typeof TENSOR_KINDS)[number];

export interface Geometry {
  readonly algebra: Algebra;
  /** The algebra whose motions are drawn: the same, or the projective one for a conformal algebra's Euclidean group. */
  readonly space: Algebra;
}

function spatialAxes({ metric }: Algebra): number[] {
  return metric.flatMap((square, axis) => (square === 0 ? [] : [axis]));
}

/** The kind of each tensor, checked against its shape. By default the first is a multivector and the rest invariant. */
export function resolveKinds(
  { algebra, space }: Geometry,
  side: 'input' | 'output',
  tensors: readonly Pick<tf.Tensor, 'shape' | 'dtype'>[],
  given?: readonly TensorKind[],
): readonly TensorKind[] {
  const kinds = given ?? tensors.map((_, i) => (i === 0 ? 'multivector' : 'invariant'));
  const remedy = `In ${side}Kinds, list one of ${TENSOR_KINDS.join(', ')} for each ${side}.`;
  if (kinds.length !== tensors.length) {
    throw new Error(`checkEquivariance: got ${kinds.length} ${side}Kinds for ${tensors.length} ${side}s. ${remedy}`);
  }
  kinds.forEach((kind, i) => {
    if (kind === 'point' && !pointBlades(space)) {
      throw new Error(`checkEquivariance: ${algebra.toString()} is not projective, so it has no points. Use "vector".`);
    }
    const { shape, dtype } = tensors[i];
    const size = kind === 'multivector' ? algebra.bladeCount : spatialAxes(space).length;
    if (kind !== 'invariant' && (shape.at(-1) !== size || dtype !== 'float32')) {
      throw new Error(
        `checkEquivariance: ${side} ${i} is ${dtype} ${formatShape(shape)}, but a ${kind} of ${algebra.toString()} ` +
          `is float32 [...,${size}]. ${remedy}`,
      );
    }
  });
  return kinds;
}

/** The row-major `values` of a tensor, after the motion that maps the generators by `generatorMap`. */
export function move(
  { algebra, space }: Geometry,
  generatorMap: Matrix,
  kind: TensorKind,
  values: Float32Array,
): Float32Array {
  if (kind === 'invariant') return values;
  if (kind === 'multivector')
    return mapRows(values, outermorphism(algebra, space === algebra ? generatorMap : toConformal(generatorMap)));
  const axes = spatialAxes(space);
  const linear = axes.map((i) => axes.map((j) => generatorMap[i][j]));
  if (kind === 'vector') return mapRows(values, linear);
  // The generators are the coordinate planes. The offsets that they gain locate the point that lands on the origin.
  const offsets = axes.map((i) => generatorMap[i][space.metric.indexOf(0)]);
  return mapRows(values, linear, offsets);
}

/** (row − origin) · matrix, for each row. */
function mapRows(values: Float32Array, matrix: Matrix, origin = matrix.map(() => 0)): Float32Array {
  return values.map((_, at) => {
    const column = at % matrix.length;
    return matrix.reduce((sum, row, i) => sum + (values[at - column + i] - origin[i]) * row[column], 0);
  });
}

/** Equivariant linear maps. Only the non-zero entries of each basis map are ever multiplied. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { invariantBlades, solveBasis } from '../algebra/equivariant-basis.js';
import { memoize } from '../algebra/memoize.js';
import { GROUPS, symmetryOf, type Symmetry, type SymmetryOptions } from '../algebra/symmetry.js';
import { ONES, type LinearPlan, type Region } from '../kernels/linear-plan.js';
import { linear } from '../kernels/linear.js';
import { checkAlgebra, checkChannelAxis, checkMultivectors, checkTensor, formatShape } from './checks.js';
import { toFeatures, toMultivectors, type Channels } from './features.js';
import { parseOptions, type SchemaOf } from './options.js';

/** What a weight connects. Scalars meet multivectors in the blades that the group does not change. */
export type Role = 'mvToMv' | 'scalarToMv' | 'mvToScalar' | 'scalarToScalar' | 'mvBias' | 'scalarBias';

/** A tiled input. Several inputs count as one, their channels following each other. */
export interface Source extends Channels {
  /** Leaves the multivectors of this input unread. */
  readonly scalarsOnly?: boolean;
}

/** One linear layer. */
export interface Target extends Channels {
  /**
   * The shapes are `[out, in]`, with a third axis of basis maps for `mvToMv`. A bias has `out` entries. Where
   * scalars meet several blades, each multivector channel counts once for each of them, in a row.
   */
  readonly weights: readonly { readonly role: Role; readonly shape: readonly number[] }[];
  /** It reads only this many of the first inputs. */
  readonly reads?: number;
  /** Its channels are cut into this many equal outputs. */
  readonly parts?: number;
}

/** The plan that computes several linear layers of the same inputs in one kernel. */
export function planLinear(
  algebra: Algebra,
  symmetry: Symmetry,
  sources: readonly Source[],
  targets: readonly Target[],
): LinearPlan {
  const { bladeCount } = algebra;
  const basis = solveBasis(algebra, symmetry).map((map) => map.entries);
  const invariants = invariantBlades(algebra, symmetry);
  const [outputs, weights, regions]: [number[], (readonly number[])[], Region[]] = [[], [], []];

  for (const { mv, scalars, weights: roles, reads, parts = 1 } of targets) {
    const firstOutput = outputs.length;
    const part = { mv: mv / parts, scalars: scalars / parts };
    outputs.push(...new Array<number>(parts).fill(part.mv * bladeCount + part.scalars));
    for (const { role, shape } of roles) {
      const weight = weights.push(shape) - 1;
      const toMv = role.endsWith('Mv') || role === 'mvBias';
      const blades = toMv ? invariants.slice(0, shape[0] / mv) : role === 'mvToScalar' ? invariants : [0];
      const maps =
        role === 'mvToMv'
          ? basis
          : blades.map((blade) => [{ from: toMv ? 0 : blade, to: toMv ? blade : 0, coefficient: 1 }]);
      const [start, rows] = toMv ? [0, part.mv] : [part.mv * bladeCount, part.scalars];
      const columns = columnRuns(role, sources.slice(0, reads), bladeCount);
      const width = columns.reduce((sum, { count }) => sum + count, 0);
      const outStride = width * maps.length;
      const [inStride, mapStride] = toMv && role !== 'mvToMv' ? [1, width] : [maps.length, 1];
      let column = 0;
      for (const { input, first, count } of columns) {
        for (let i = 0; i < parts && rows > 0 && count > 0; i++) {
          maps.forEach((entries, k) => {
            const uses = entries.map(({ from, to, coefficient }) => ({
              input,
              from: first + from * count,
              output: firstOutput + i,
              to: start + to * rows,
              coefficient,
            }));
            const offset = i * rows * outStride + column * inStride + k * mapStride;
            regions.push({ weight, offset, outStride, inStride, outputs: rows, inputs: count, uses });
          });
        }
        column += count;
      }
    }
  }
  return { inputs: sources.map(({ mv, scalars }) => mv * bladeCount + scalars), outputs, weights, regions };
}

/** Where the columns of a weight find their features. */
function columnRuns(
  role: Role,
  sources: readonly Source[],
  bladeCount: number,
): { input: number; first: number; count: number }[] {
  if (role.endsWith('Bias')) return [{ input: ONES, first: 0, count: 1 }];
  return sources.map(({ mv, scalars, scalarsOnly }, input) =>
    role.startsWith('mv')
      ? { input, first: 0, count: scalarsOnly ? 0 : mv }
      : { input, first: mv * bladeCount, count: scalars },
  );
}

const planEquiLinear = memoize((algebra: Algebra, symmetry: Symmetry, shape: number[]) =>
  planLinear(
    algebra,
    symmetry,
    [{ mv: shape[1], scalars: 0 }],
    [{ mv: shape[0], scalars: 0, weights: [{ role: 'mvToMv', shape }] }],
  ),
);

export const symmetrySettings = z.strictObject({
  group: z.enum(GROUPS).optional(),
  mirrors: z.boolean().optional(),
} satisfies SchemaOf<SymmetryOptions>);

/**
 * A basis of the linear maps that commute with a group, as `[map][to][from]`. With and without mirrors there are 4 and 8
 * for EGA, 9 and 16 for PGA, 20 and 40 for CGA under Euclidean motions, and 5 and 10 for STA.
 */
export function equivariantBasis(algebra: Algebra, options?: SymmetryOptions): number[][][] {
  const who = 'equivariantBasis';
  checkAlgebra(who, algebra);
  return solveBasis(algebra, symmetryOf(who, algebra, parseOptions(who, symmetrySettings, options))).map(
    ({ entries }) => {
      const matrix = algebra.blades.map(() => algebra.blades.map(() => 0));
      for (const { from, to, coefficient } of entries) matrix[to][from] = coefficient;
      return matrix;
    },
  );
}

/**
 * `result[o] = Σ coefficients[o, c, k] · Bₖ x[c]`, over the maps Bₖ of `equivariantBasis`. In PGA they are the five
 * grade projections and their four products with e0, all of unit Frobenius norm. The result is
 * `[..., outputs, blades]`, and commutes with the group.
 *
 * @param x `[..., inputs, blades]`
 * @param coefficients `[outputs, inputs, maps]`
 */
export function equiLinear(
  algebra: Algebra,
  x: tf.Tensor,
  coefficients: tf.Tensor,
  options?: SymmetryOptions,
): tf.Tensor {
  checkMultivectors('equiLinear', algebra, { x });
  const symmetry = symmetryOf('equiLinear', algebra, parseOptions('equiLinear', symmetrySettings, options));
  checkChannelAxis('equiLinear', 'x', x.shape);
  checkTensor('equiLinear', 'coefficients', coefficients);
  const wanted = [x.shape[x.rank - 2], solveBasis(algebra, symmetry).length];
  if (!tf.util.arraysEqual(coefficients.shape.slice(1), wanted)) {
    throw new Error(
      `equiLinear: coefficients has shape ${formatShape(coefficients.shape)}. For x of shape ${formatShape(x.shape)} ` +
        `it must be [outputs,${wanted.join()}]: one entry for each output, input and basis map.`,
    );
  }
  return tf.tidy(() => {
    const leading = x.shape.slice(0, -2);
    const input = toFeatures(algebra, { multivectors: x }, leading);
    const [tensor] = linear.run([input.tensor, coefficients], planEquiLinear(algebra, symmetry, coefficients.shape));
    return toMultivectors(algebra, { tensor, mv: coefficients.shape[0], scalars: 0 }, leading).multivectors;
  });
}

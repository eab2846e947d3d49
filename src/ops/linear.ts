/** Equivariant linear maps. Only the non-zero entries of each basis map are ever multiplied. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { equivariantBasis } from '../algebra/equivariant-basis.js';
import type { MapEntry } from '../algebra/linear-map.js';
import { memoize } from '../algebra/memoize.js';
import { ONES, type LinearPlan, type Region } from '../kernels/linear-plan.js';
import { linear } from '../kernels/linear.js';
import { checkChannelAxis, checkMultivectors, checkTensor, formatShape } from './checks.js';
import { toFeatures, toMultivectors, type Channels } from './features.js';

/** What a weight connects. Scalars meet multivectors in their scalar component, which no versor changes. */
export type Role = 'mvToMv' | 'scalarToMv' | 'mvToScalar' | 'scalarToScalar' | 'mvBias' | 'scalarBias';

/** A tiled input. Several inputs count as one, their channels following each other. */
export interface Source extends Channels {
  /** Leaves the multivectors of this input unread. */
  readonly scalarsOnly?: boolean;
}

/** One linear layer. */
export interface Target extends Channels {
  /** The shapes are `[out, in]`, with a third axis of basis maps for `mvToMv`. A bias has `out` entries. */
  readonly weights: readonly { readonly role: Role; readonly shape: readonly number[] }[];
  /** It reads only this many of the first inputs. */
  readonly reads?: number;
  /** Its channels are cut into this many equal outputs. */
  readonly parts?: number;
}

/** The plan that computes several linear layers of the same inputs in one kernel. */
export function planLinear(algebra: Algebra, sources: readonly Source[], targets: readonly Target[]): LinearPlan {
  const { bladeCount } = algebra;
  const basis = equivariantBasis(algebra).map((map) => map.entries);
  const scalarPart: MapEntry[][] = [[{ from: 0, to: 0, coefficient: 1 }]];
  const [outputs, weights, regions]: [number[], (readonly number[])[], Region[]] = [[], [], []];

  for (const { mv, scalars, weights: roles, reads, parts = 1 } of targets) {
    const firstOutput = outputs.length;
    const part = { mv: mv / parts, scalars: scalars / parts };
    outputs.push(...new Array<number>(parts).fill(part.mv * bladeCount + part.scalars));
    for (const { role, shape } of roles) {
      const weight = weights.push(shape) - 1;
      const maps = role === 'mvToMv' ? basis : scalarPart;
      const toMv = role.endsWith('Mv') || role === 'mvBias';
      const [start, rows] = toMv ? [0, part.mv] : [part.mv * bladeCount, part.scalars];
      const columns = columnRuns(role, sources.slice(0, reads), bladeCount);
      const outStride = columns.reduce((sum, { count }) => sum + count, 0) * maps.length;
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
            const offset = i * rows * outStride + column * maps.length + k;
            regions.push({ weight, offset, outStride, inStride: maps.length, outputs: rows, inputs: count, uses });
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

const planEquiLinear = memoize((algebra: Algebra, shape: number[]) =>
  planLinear(
    algebra,
    [{ mv: shape[1], scalars: 0 }],
    [{ mv: shape[0], scalars: 0, weights: [{ role: 'mvToMv', shape }] }],
  ),
);

/**
 * `result[o] = Σ coefficients[o, c, k] · Bₖ x[c]`, over the basis maps Bₖ that commute with every versor: the grade
 * projections, then their products with each null generator, all of unit Frobenius norm. PGA has nine.
 *
 * @param x `[..., inputs, blades]`
 * @param coefficients `[outputs, inputs, maps]`
 */
export function equiLinear(algebra: Algebra, x: tf.Tensor, coefficients: tf.Tensor): tf.Tensor {
  checkMultivectors('equiLinear', algebra, { x });
  checkChannelAxis('equiLinear', 'x', x.shape);
  checkTensor('equiLinear', 'coefficients', coefficients);
  const wanted = [x.shape[x.rank - 2], equivariantBasis(algebra).length];
  if (!tf.util.arraysEqual(coefficients.shape.slice(1), wanted)) {
    throw new Error(
      `equiLinear: coefficients has shape ${formatShape(coefficients.shape)}. For x of shape ${formatShape(x.shape)} ` +
        `it must be [outputs,${wanted.join()}]: one entry for each output, input and basis map.`,
    );
  }
  return tf.tidy(() => {
    const leading = x.shape.slice(0, -2);
    const input = toFeatures(algebra, { multivectors: x }, leading);
    const [tensor] = linear.run([input.tensor, coefficients], planEquiLinear(algebra, coefficients.shape));
    return toMultivectors(algebra, { tensor, mv: coefficients.shape[0], scalars: 0 }, leading).multivectors;
  });
}

/** The weights of linear layers, and the one kernel that runs several of them on the same inputs. */
import * as tf from '@tensorflow/tfjs';
import { invariantBlades, solveBasis } from '../algebra/equivariant-basis.js';
import { pointBlades } from '../algebra/points.js';
import { linear } from '../kernels/linear.js';
import { dropGrades } from '../ops/dropout.js';
import type { Channels, Features } from '../ops/features.js';
import { planLinear, type Role, type Source, type Target } from '../ops/linear.js';
import type { Context, Module } from './context.js';
import type { Scope } from './scope.js';

export interface Linear extends Target {
  readonly weights: readonly { role: Role; shape: number[]; variable: tf.LayerVariable }[];
}

/** The factors on the initial weights that lead to multivectors and to scalars, and the initial scalar component. */
const INITIALIZATIONS = {
  default: [1, 1, 0],
  small: [0.1, 0.1, 0],
  unitScalar: [0.1, 1, 1],
  almostUnitScalar: [0.5, 1, 1],
};
export const INITIALIZATION_NAMES = ['default', 'small', 'unitScalar', 'almostUnitScalar'] as const;
export type Initialization = (typeof INITIALIZATION_NAMES)[number];

/** An equivariant linear layer. Scalars mix with each other, and with the invariant blades of the multivectors. */
export function equiLinearWeights(
  scope: Scope,
  { mv: I, scalars: P }: Channels,
  { mv: O, scalars: Q }: Channels,
  { bias = true, initialization = 'default' }: { bias?: boolean; initialization?: Initialization } = {},
): Linear {
  const [a, b, shift] = INITIALIZATIONS[initialization];
  const variances = basisVariances(scope);
  const invariants = invariantBlades(scope.algebra, scope.symmetry);
  const [read, written] = [I * invariants.length, O * invariants.length];
  const centres = invariants.map((blade) => (blade === 0 ? shift : 0));
  const candidates: [
    exists: boolean,
    Role,
    key: string,
    shape: number[],
    bounds: number | number[],
    shift?: number[],
  ][] = [
    [true, 'mvToMv', 'weight', [O, I, variances.length], variances.map((f) => a * Math.sqrt(f / I))],
    [bias && P === 0, 'mvBias', 'bias', [O, 1], 0, [shift]],
    [P > 0, 'scalarToMv', 's2mvs.weight', [written, P], a / Math.sqrt(2 * P)],
    [bias && P > 0, 'mvBias', 's2mvs.bias', [written], 1 / Math.sqrt(P + I), centres],
    [Q > 0, 'mvToScalar', 'mvs2s.weight', [Q, read], b / Math.sqrt(P > 0 ? 2 * read : read)],
    [bias && Q > 0, 'scalarBias', 'mvs2s.bias', [Q], b / Math.sqrt(read + P)],
    [P > 0 && Q > 0, 'scalarToScalar', 's2s.weight', [Q, P], b / Math.sqrt(2 * P)],
  ];
  const weights = candidates
    .filter(([exists]) => exists)
    .map(([, role, key, shape, bounds, centre]) => ({
      role,
      shape,
      variable: scope.uniform(key, shape, bounds, centre),
    }));
  return { mv: O, scalars: Q, weights };
}

/**
 * These make up for the scale of each basis map, so that its entries count as 1. In a projective algebra, GATr halves
 * them for the upper grades and for the maps that change the grade.
 */
function basisVariances({ algebra, symmetry }: Scope): number[] {
  return solveBasis(algebra, symmetry).map(({ entries }, k) => {
    const meanSquare = entries.reduce((sum, { coefficient }) => sum + coefficient ** 2, 0) / entries.length;
    return 1 / meanSquare / (pointBlades(algebra) && k > algebra.dimension / 2 ? 2 : 1);
  });
}

/** An ordinary dense layer on the scalars. */
export function denseWeights(scope: Scope, inputs: number, outputs: number): Linear {
  const weight = (role: Role, key: string, shape: number[]): Linear['weights'][number] => ({
    role,
    shape,
    variable: scope.uniform(key, shape, 1 / Math.sqrt(inputs)),
  });
  return {
    mv: 0,
    scalars: outputs,
    weights: [weight('scalarToScalar', 'weight', [outputs, inputs]), weight('scalarBias', 'bias', [outputs])],
  };
}

/** Gives the outputs of all layers. `residual` is added to the first. */
export type Projection = (inputs: readonly Features[], residual?: Features) => Features[];

export function project(
  { algebra, symmetry }: Scope,
  sources: readonly Source[],
  layers: readonly Linear[],
): Projection {
  const plan = planLinear(algebra, symmetry, sources, layers);
  const variables = layers.flatMap(({ weights }) => weights.map(({ variable }) => variable));
  const outputs = layers.flatMap(({ mv, scalars, parts = 1 }) =>
    new Array<Channels>(parts).fill({ mv: mv / parts, scalars: scalars / parts }),
  );
  return (inputs, residual) => {
    const operands = [...inputs.map(({ tensor }) => tensor), ...variables.map((variable) => variable.read())];
    if (residual) operands.push(residual.tensor);
    return linear.run(operands, plan).map((tensor, i) => ({ ...outputs[i], tensor }));
  };
}

/** One linear layer, then `finish`, then dropout, then the residual. */
export function projectAndDrop(
  scope: Scope,
  sources: readonly Source[],
  layer: Linear,
  dropoutProb?: number | null,
  finish?: (x: Features) => Features,
): (inputs: readonly Features[], context: Context, residual?: Features) => Features {
  const projection = project(scope, sources, [layer]);
  return (inputs, { random, items }, residual) => {
    if (!finish && !(random && dropoutProb)) return projection(inputs, residual)[0];
    let [x] = projection(inputs);
    if (finish) x = finish(x);
    if (random && dropoutProb) x = dropGrades(scope.algebra, x, items.batch * items.items, dropoutProb, random);
    return residual ? { ...x, tensor: tf.add(x.tensor, residual.tensor) } : x;
  };
}

export function denseModule(scope: Scope, inputs: number, outputs: number): Module {
  const projection = project(scope, [{ mv: 0, scalars: inputs }], [denseWeights(scope, inputs, outputs)]);
  return (x, _, residual) => projection([x], residual)[0];
}

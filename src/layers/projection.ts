/** The weights of linear layers, and the one kernel that runs several of them on the same inputs. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { equivariantBasis } from '../algebra/equivariant-basis.js';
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

/** An equivariant linear layer. Scalars mix with each other, and with the scalar component of the multivectors. */
export function equiLinearWeights(
  scope: Scope,
  { mv: I, scalars: P }: Channels,
  { mv: O, scalars: Q }: Channels,
  { bias = true, initialization = 'default' }: { bias?: boolean; initialization?: Initialization } = {},
): Linear {
  const [a, b, shift] = INITIALIZATIONS[initialization];
  const variances = basisVariances(scope.algebra);
  const candidates: [exists: boolean, Role, key: string, shape: number[], bounds: number | number[], shift?: number][] =
    [
      [true, 'mvToMv', 'weight', [O, I, variances.length], variances.map((f) => a * Math.sqrt(f / I))],
      [bias && P === 0, 'mvBias', 'bias', [O, 1], 0, shift],
      [P > 0, 'scalarToMv', 's2mvs.weight', [O, P], a / Math.sqrt(2 * P)],
      [bias && P > 0, 'mvBias', 's2mvs.bias', [O], 1 / Math.sqrt(P + I), shift],
      [Q > 0, 'mvToScalar', 'mvs2s.weight', [Q, I], b / Math.sqrt(P > 0 ? 2 * I : I)],
      [bias && Q > 0, 'scalarBias', 'mvs2s.bias', [Q], b / Math.sqrt(I + P)],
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
 * The size of each basis map makes up for its normalisation. With a null generator, GATr halves that for the maps
 * that multiply by it and for the upper grades.
 */
function basisVariances(algebra: Algebra): number[] {
  const isDegenerate = algebra.metric.includes(0);
  return equivariantBasis(algebra).map(
    ({ entries }, k) => entries.length / (isDegenerate && k > algebra.dimension / 2 ? 2 : 1),
  );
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

export function project({ algebra }: Scope, sources: readonly Source[], layers: readonly Linear[]): Projection {
  const plan = planLinear(algebra, sources, layers);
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

/** One linear layer, then dropout, then the residual. */
export function projectAndDrop(
  scope: Scope,
  sources: readonly Source[],
  layer: Linear,
  dropoutProb?: number | null,
): (inputs: readonly Features[], context: Context, residual?: Features) => Features {
  const projection = project(scope, sources, [layer]);
  return (inputs, { random, items }, residual) => {
    if (!random || !dropoutProb) return projection(inputs, residual)[0];
    const dropped = dropGrades(scope.algebra, projection(inputs)[0], items.batch * items.items, dropoutProb, random);
    return residual ? { ...dropped, tensor: tf.add(dropped.tensor, residual.tensor) } : dropped;
  };
}

export function denseModule(scope: Scope, inputs: number, outputs: number): Module {
  const projection = project(scope, [{ mv: 0, scalars: inputs }], [denseWeights(scope, inputs, outputs)]);
  return (x, _, residual) => projection([x], residual)[0];
}

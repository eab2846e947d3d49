/** A blade-sparse linear map between tiled tensors, as a list of small dense matrices and the places where they act. */
import { memoize } from '../algebra/memoize.js';
import type { Shape } from './operation.js';

/** In place of an input's number: a single feature that is 1 in every row, which makes its matrix a bias. */
export const ONES = -1;

/** `outputs[output][to + o] += coefficient · Σᵢ matrix[o, i] · inputs[input][from + i]`, in every row. */
export interface Use {
  readonly input: number;
  readonly from: number;
  readonly output: number;
  readonly to: number;
  readonly coefficient: number;
}

/** A matrix inside a weight tensor: its entry `[o, i]` is at `offset + o · outStride + i · inStride`. */
export interface Region {
  readonly weight: number;
  readonly offset: number;
  readonly outStride: number;
  readonly inStride: number;
  readonly outputs: number;
  readonly inputs: number;
  readonly uses: readonly Use[];
}

/** Regions do not overlap, and none is empty. Two runs of features in one tensor are either the same or disjoint. */
export interface LinearPlan {
  /** The number of features of each input and each output. */
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  readonly weights: readonly Shape[];
  readonly regions: readonly Region[];
}

/** A run of output features, with all that is added into it. A run without terms is zero. */
export interface Run {
  readonly to: number;
  readonly length: number;
  readonly terms: { readonly region: Region; readonly use: Use }[];
}

/** The adjoint map, on the same weights. It has no biases. */
export const transposePlan = memoize(({ inputs, outputs, weights, regions }: LinearPlan): LinearPlan => ({
  inputs: outputs,
  outputs: inputs,
  weights,
  regions: regions
    .filter(({ uses }) => uses[0].input !== ONES)
    .map((region) => ({
      ...region,
      outStride: region.inStride,
      inStride: region.outStride,
      outputs: region.inputs,
      inputs: region.outputs,
      uses: region.uses.map((use) => ({ ...use, input: use.output, from: use.to, output: use.input, to: use.from })),
    })),
}));

/** For each output, the runs that cover it, in order. */
export const outputRuns = memoize(({ outputs, regions }: LinearPlan): Run[][] =>
  outputs.map((features, output) => {
    const byStart = new Map<number, Run>();
    for (const region of regions) {
      for (const use of region.uses.filter((use) => use.output === output)) {
        const run = byStart.get(use.to) ?? { to: use.to, length: region.outputs, terms: [] };
        run.terms.push({ region, use });
        byStart.set(use.to, run);
      }
    }
    const runs: Run[] = [];
    for (let to = 0; to < features; to += runs[runs.length - 1].length) {
      const next = Math.min(features, ...[...byStart.keys()].filter((start) => start > to));
      runs.push(byStart.get(to) ?? { to, length: next - to, terms: [] });
    }
    return runs;
  }),
);

/** If not, the gradient of some weights is zero, and no region writes it. */
export const coversAllWeights = memoize(({ weights, regions }: LinearPlan): boolean => {
  const entries = weights.reduce((sum, shape) => sum + shape.reduce((size, length) => size * length, 1), 0);
  return regions.reduce((sum, { outputs, inputs }) => sum + outputs * inputs, 0) === entries;
});

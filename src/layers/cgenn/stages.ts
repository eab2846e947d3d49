/** The parts of CGENN's networks. Each knows, when it is made, which grades it will give. */
import type * as tf from '@tensorflow/tfjs';
import { allGrades, unionOf, type Grades } from '../../algebra/paths.js';
import type { Formula } from '../../kernels/formula/formula.js';
import type { Region } from '../../kernels/linear-plan.js';
import { linear } from '../../kernels/linear.js';
import { layerNormFormula, normalizationFormula, siluFormula } from '../../ops/cgenn/formulas.js';
import { concatenatedLayout, featuresOf, runFormula, type Layout } from '../../ops/cgenn/graded.js';
import { biasRegions, mixingRegions } from '../../ops/cgenn/plans.js';
import type { Scope } from '../scope.js';

/** A function of tiled tensors that holds its weights. Several inputs count as one, their channels following each other. */
export interface Stage {
  readonly layout: Layout;
  readonly run: (...inputs: tf.Tensor[]) => tf.Tensor;
}

/** Continues a stage with others, each made for the layout of the one before. */
export function chain(first: Stage, ...makers: ((input: Layout) => Stage)[]): Stage {
  return makers.reduce((before, make): Stage => {
    const { layout, run } = make(before.layout);
    return { layout, run: (...inputs) => run(before.run(...inputs)) };
  }, first);
}

/** Collects the maps that one linear kernel computes from the same inputs. */
export class Mixer {
  private readonly weights: tf.LayerVariable[] = [];
  private readonly regions: Region[] = [];

  /** @param outputs The layout of each. */
  constructor(
    private readonly scope: Scope,
    private readonly outputs: readonly Layout[],
  ) {}

  add(
    variable: tf.LayerVariable,
    output: number,
    coefficient: number,
    regions: (destination: Parameters<typeof biasRegions>[0]) => Region[],
  ): void {
    this.regions.push(
      ...regions({ weight: this.weights.push(variable) - 1, output, layout: this.outputs[output], coefficient }),
    );
  }

  /** The weights of an MVLinear, made in `scope`. */
  addLinear(
    scope: Scope,
    sources: readonly Layout[],
    output: number,
    { subspaces = true, bias = true, coefficient = 1 } = {},
  ): void {
    const [{ algebra }, inputs, outputs] = [scope, concatenatedLayout(sources).channels, this.outputs[output].channels];
    const weight = scope.normal(
      'weight',
      [outputs, inputs, ...(subspaces ? [algebra.dimension + 1] : [])],
      1 / Math.sqrt(inputs),
    );
    this.add(weight, output, coefficient, (destination) => mixingRegions(algebra, sources, subspaces, destination));
    if (bias) this.add(scope.uniform('bias', [1, outputs, 1], 0), output, coefficient, biasRegions);
  }

  /** @param inputs The number of features of each. */
  finish(inputs: readonly number[]): (...tensors: tf.Tensor[]) => tf.Tensor[] {
    const { weights, regions } = this;
    const outputs = this.outputs.map((layout) => featuresOf(this.scope.algebra, layout));
    const plan = { inputs, outputs, regions, weights: weights.map(({ shape }) => shape as number[]) };
    return (...tensors) => linear.run([...tensors, ...weights.map((weight) => weight.read())], plan);
  }
}

/** The grades of a linear map's result, as far as they are wanted. */
export function linearGrades(sources: readonly Layout[], bias: boolean, wanted: Grades): Grades {
  return unionOf(concatenatedLayout(sources).grades, bias ? [0] : []).filter((grade) => wanted.includes(grade));
}

export function linearStage(
  scope: Scope,
  sources: readonly Layout[],
  channels: number,
  { subspaces = true, bias = true, wanted = allGrades(scope.algebra) } = {},
): Stage {
  const layout = { channels, grades: linearGrades(sources, bias, wanted) };
  const mixer = new Mixer(scope, [layout]);
  mixer.addLinear(scope, sources, 0, { subspaces, bias });
  const mix = mixer.finish(sources.map((source) => featuresOf(scope.algebra, source)));
  return { layout, run: (...inputs) => mix(...inputs)[0] };
}

function formulaStage(layout: Layout, definition: Formula, weights: readonly tf.LayerVariable[]): Stage {
  return {
    layout,
    run: (x) => runFormula(definition, layout.channels, [x, ...weights.map((weight) => weight.read())]),
  };
}

export function siluStage(scope: Scope, input: Layout, invariant: 'mag2' | 'norm' = 'mag2'): Stage {
  const shape = [1, input.channels, scope.algebra.dimension + 1];
  return formulaStage(input, siluFormula(scope.algebra, input.grades, invariant), [
    scope.uniform('a', shape, 0, 1),
    scope.uniform('b', shape, 0),
  ]);
}

export function layerNormStage(scope: Scope, input: Layout): Stage {
  return formulaStage(input, layerNormFormula(scope.algebra, input.grades), [
    scope.uniform('a', [1, input.channels], 0, 1),
  ]);
}

export function normalizationWeight(scope: Scope, channels: number, init: number): tf.LayerVariable {
  return scope.uniform('a', [channels, scope.algebra.dimension + 1], 0, init);
}

export function normalizationStage(scope: Scope, input: Layout, init: number): Stage {
  return formulaStage(input, normalizationFormula(scope.algebra, input.grades), [
    normalizationWeight(scope, input.channels, init),
  ]);
}

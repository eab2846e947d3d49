import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { linearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { formula } from '../../kernels/formula/formula.js';
import type { LinearPlan } from '../../kernels/linear-plan.js';
import { linear } from '../../kernels/linear.js';
import { perChannel, runFormula } from '../../ops/cgenn/graded.js';
import { conjugation } from '../../ops/conjugation.js';
import { channelsOf } from '../../ops/grid/pointwise.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { algebraOption } from '../layer-options.js';
import type { Scope } from '../scope.js';
import { bladeList, listedBlades } from './gates.js';
import {
  GridLayer,
  gridOptions,
  tiledModule,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from './grid-layer.js';

/** The blades without the first generator, which is the null one of PGA. */
const isEuclidean = ({ mask }: { mask: number }): boolean => mask % 2 === 0;

/** Overwrites the weight of a point, e123, with one number for each channel. */
const weighing = memoize((algebra: Algebra, blades: readonly number[]) => {
  const weight = algebra.blades.findLastIndex(isEuclidean);
  const all = blades.includes(weight) ? blades : [...blades, weight];
  const others = linearMap(
    blades.length,
    all.length,
    blades.map((blade, i) => ({ from: i, to: i, coefficient: Number(blade !== weight) })),
  );
  const definition = formula([channelsOf(blades.length), perChannel(1)], ([x], [given]) => [
    [x.map(others).add(given.place(all.length, [all.indexOf(weight)]))],
  ]);
  return { all, definition };
});

/** On tiled tensors. By default k is a motor's blades, the even ones. */
export function conjugateLinearStage(
  scope: Scope,
  inputs: number,
  outputs: number,
  blades: readonly number[],
  action: readonly number[] = scope.algebra.blades.filter(({ grade }) => grade % 2 === 0).map(({ index }) => index),
): (x: tf.Tensor) => tf.Tensor {
  const { algebra } = scope;
  const { all, definition } = weighing(algebra, blades);
  const { entries, values } = conjugation(algebra, all, action, blades);
  const turns = action.map((blade) => isEuclidean(algebra.blades[blade]) && algebra.blades[blade].grade % 2 === 0);
  const motors = scope.unitVectors(
    '_action',
    [outputs, inputs, action.length],
    turns.includes(true) ? turns : turns.map(() => true),
  );
  const [weight, pointWeights] = [
    scope.uniform('weight', [outputs, inputs], 1 / Math.sqrt(inputs)),
    scope.uniform('embed_e0', [inputs, 1], 0),
  ];
  const plan: LinearPlan = {
    inputs: [all.length * inputs],
    outputs: [blades.length * outputs],
    weights: [[Math.max(entries.length, 1), outputs * inputs]],
    regions: entries.map(({ from, to }, n) => ({
      ...{ weight: 0, offset: n * outputs * inputs, outStride: inputs, inStride: 1, outputs, inputs },
      uses: [{ input: 0, from: from * inputs, output: 0, to: to * outputs, coefficient: 1 }],
    })),
  };
  return (x) => {
    const [matrices] = values(scope.who, [
      tf.reshape(motors.read(), [-1, action.length]),
      tf.reshape(weight.read(), [-1, 1]),
    ]);
    return linear.run([runFormula(definition, inputs, [x, pointWeights.read()]), tf.transpose(matrices)], plan)[0];
  };
}

/** Options of {@link PGAConjugateLinear}. */
export interface PGAConjugateLinearOptions extends GridLayerOptions {
  readonly outChannels: number;
  /** The default is PGA. */
  readonly algebra?: Algebra;
  /** The number of the blade that each entry of the last axis holds, in the input and the output. By default, all in order. */
  readonly inputBlades?: readonly number[];
  /** The blades of k. By default the even ones, those of a motor. */
  readonly actionBlades?: readonly number[];
}

const schema = z.strictObject({
  ...gridOptions,
  outChannels: positiveInteger,
  algebra: algebraOption,
  inputBlades: bladeList.optional(),
  actionBlades: bladeList.optional(),
} satisfies SchemaOf<PGAConjugateLinearOptions>);

/**
 * Sums weight · k x k̃ over the channels of `[batch, ..., channels, blades]`, with a learned k for each pair of channels.
 * The blade e123 of the input is first replaced by a learned number. It is not equivariant.
 */
export class PGAConjugateLinear extends GridLayer<z.output<typeof schema>> {
  static readonly className = 'ga.PGAConjugateLinear';
  private readonly blades: readonly number[];

  constructor(options: PGAConjugateLinearOptions) {
    super(schema, options);
    this.blades = listedBlades(this.who, 'inputBlades', this.algebra, this.options.inputBlades);
    listedBlades(this.who, 'actionBlades', this.algebra, this.options.actionBlades);
  }

  protected override lastAxis(): number {
    return this.blades.length;
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    return tiledModule(
      conjugateLinearStage(scope, channels, this.options.outChannels, this.blades, this.options.actionBlades),
    );
  }
}

tf.serialization.registerClass(PGAConjugateLinear);

/** Activations that scale a whole multivector by the sigmoid of one number made from its components. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import type { Formula } from '../../kernels/formula/formula.js';
import { AGGREGATIONS, bladeGate, type Aggregation } from '../../ops/blade-gate.js';
import { mapFields } from '../../ops/grid/pointwise.js';
import type { SchemaOf } from '../../ops/options.js';
import type { Scope } from '../scope.js';
import {
  GridLayer,
  gridOptions,
  requiredAlgebra,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from './grid-layer.js';

export interface Gate {
  readonly formula: Formula;
  readonly weights: () => tf.Tensor[];
}

/** @param shape That of the weights: the channels first, and the components that are read last. */
export function gateOf(
  scope: Scope,
  size: number,
  read: readonly number[],
  aggregation: Aggregation,
  shape: number[],
): Gate {
  const bound = 1 / Math.sqrt(read.length);
  const weights =
    aggregation === 'linear'
      ? [scope.uniform('conv.weight', shape, bound), scope.uniform('conv.bias', [shape[0]], bound)]
      : [];
  return { formula: bladeGate(size, read, aggregation), weights: () => weights.map((weight) => weight.read()) };
}

function gateModule({ formula, weights }: Gate): FieldModule {
  return (x) => mapFields(formula, [x], weights())[0];
}

export function vectorSiLUModule(scope: Scope, channels: number, aggregation: Aggregation): FieldModule {
  return gateModule(gateOf(scope, 3, [0, 1, 2], aggregation, [channels, 1, 1, 1, 3]));
}

/** Options of the three vector SiLUs. */
export type CliffordG3VSiLUOptions = GridLayerOptions;
const vectorSchema = z.strictObject(gridOptions);

abstract class VectorSiLU extends GridLayer<z.output<typeof vectorSchema>> {
  protected abstract readonly aggregation: Aggregation;

  constructor(options?: CliffordG3VSiLUOptions) {
    super(vectorSchema, options);
  }

  protected override lastAxis(): number {
    return 3;
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    return vectorSiLUModule(scope, channels, this.aggregation);
  }
}

/** Scales each vector of `[batch, ...grid, channels, 3]` by the sigmoid of the sum of its components. It is not equivariant. */
export class CliffordG3SumVSiLU extends VectorSiLU {
  static readonly className = 'ga.CliffordG3SumVSiLU';
  protected readonly aggregation = 'sum';
}

/**
 * {@link CliffordG3SumVSiLU} with the mean of the components. It keeps the shape `[batch, ...grid, channels, 3]`, and
 * is not equivariant.
 */
export class CliffordG3MeanVSiLU extends VectorSiLU {
  static readonly className = 'ga.CliffordG3MeanVSiLU';
  protected readonly aggregation = 'mean';
}

/**
 * {@link CliffordG3SumVSiLU} with a learned affine function of the components, for each channel. It keeps the shape
 * `[batch, ...grid, channels, 3]`, and is not equivariant.
 */
export class CliffordG3LinearVSiLU extends VectorSiLU {
  static readonly className = 'ga.CliffordG3LinearVSiLU';
  protected readonly aggregation = 'linear';
}

export const bladeList = z
  .array(z.int().nonnegative())
  .min(1)
  .refine((blades) => new Set(blades).size === blades.length, 'Name each blade once');

/** The listed blades, or else all. */
export function listedBlades(
  who: string,
  name: string,
  algebra: Algebra,
  listed?: readonly number[],
): readonly number[] {
  const stranger = listed?.find((blade) => blade >= algebra.bladeCount);
  if (stranger === undefined) return listed ?? [...algebra.blades.keys()];
  throw new Error(
    `${who}: ${name} has ${stranger}, but the blades of ${algebra.toString()} are numbered 0 to ${algebra.bladeCount - 1}.`,
  );
}

/** Options of {@link MultiVectorAct}. */
export interface MultiVectorActOptions extends GridLayerOptions {
  readonly algebra: Algebra;
  /** The number of the blade that each entry of the last axis holds. By default, all in order. */
  readonly inputBlades?: readonly number[];
  /** The blades that the gate reads. By default, the input's. */
  readonly kernelBlades?: readonly number[];
  /** How they become one number: by a learned affine function, which is the default, or as their sum or mean. */
  readonly agg?: Aggregation;
}

const schema = z.strictObject({
  ...gridOptions,
  algebra: requiredAlgebra,
  inputBlades: bladeList.optional(),
  kernelBlades: bladeList.optional(),
  agg: z.enum(AGGREGATIONS).default('linear'),
} satisfies SchemaOf<MultiVectorActOptions>);

/** Scales each multivector of `[batch, ..., channels, blades]` by the sigmoid of some of its blades. It is not equivariant. */
export class MultiVectorAct extends GridLayer<z.output<typeof schema>> {
  static readonly className = 'ga.MultiVectorAct';
  private readonly blades: readonly number[];
  private readonly read: readonly number[];

  constructor(options: MultiVectorActOptions) {
    super(schema, options);
    this.blades = listedBlades(this.who, 'inputBlades', this.algebra, this.options.inputBlades);
    const kernel = listedBlades(this.who, 'kernelBlades', this.algebra, this.options.kernelBlades ?? this.blades);
    this.read = kernel.map((blade) => this.blades.indexOf(blade));
  }

  protected override lastAxis(): number {
    return this.blades.length;
  }

  protected createModule(scope: Scope, { channels, components }: FieldSizes): FieldModule {
    return gateModule(gateOf(scope, components, this.read, this.options.agg, [channels, 1, this.read.length]));
  }
}

for (const Layer of [CliffordG3SumVSiLU, CliffordG3MeanVSiLU, CliffordG3LinearVSiLU, MultiVectorAct]) {
  tf.serialization.registerClass<tf.layers.Layer>(Layer);
}

import { z } from 'zod';
import { Algebra, PGA } from '../algebra/algebra.js';
import type { SymmetryOptions } from '../algebra/symmetry.js';
import { symmetrySettings } from '../ops/linear.js';

/** What all our layers take. `Input` is the names of the tensors that this one can be given. */
export interface LayerOptions<Input extends string> {
  /** Names the tensors that `apply` is given, in order. By default, the multivectors if it takes any, then the scalars. */
  readonly inputs?: readonly Input[];
  /** Decides the initial weights and the dropout. By default it is drawn anew. */
  readonly seed?: number;
  readonly name?: string;
  /** The default is true. */
  readonly trainable?: boolean;
  readonly dtype?: 'float32';
  /** For the first layer of a `tf.sequential`: the shape of its input, without the batch axis. */
  readonly inputShape?: readonly (number | null)[];
  /** The same, with the batch axis. */
  readonly batchInputShape?: readonly (number | null)[];
  /** The batch axis that goes with `inputShape`. */
  readonly batchSize?: number;
}

export interface GeometricLayerOptions<Input extends string> extends LayerOptions<Input> {
  /** The default is PGA. */
  readonly algebra?: Algebra;
}

/** For layers whose weights depend on the group. */
export interface EquivariantLayerOptions<Input extends string> extends GeometricLayerOptions<Input>, SymmetryOptions {}

export interface OutputOptions {
  /** The number of multivectors in each item of the output. */
  readonly outMvChannels: number;
  /** The number of scalars in each item of the output. With none, as by default, the output is a single tensor. */
  readonly outScalarChannels?: number | null;
}

/** The options of every `tf.layers.Layer` that make sense for ours. */
export const STOCK_OPTIONS = {
  name: z.string().optional(),
  trainable: z.boolean().optional(),
  dtype: z.literal('float32').optional(),
  inputShape: z.array(z.int().nullable()).optional(),
  batchInputShape: z.array(z.int().nullable()).optional(),
  batchSize: z.int().optional(),
};

/** @param names The inputs that the layer can take. */
export function layerOptions<const Input extends string>(names: readonly Input[]): LayerOptionsShape<Input> {
  const inputs = z
    .array(z.enum(names))
    .min(1)
    .refine((inputs) => new Set(inputs).size === inputs.length, 'Name each input once');
  return { ...STOCK_OPTIONS, seed: z.int().optional(), inputs: inputs.optional() };
}

type LayerOptionsShape<Input> = typeof STOCK_OPTIONS & {
  seed: z.ZodOptional<z.ZodInt>;
  inputs: z.ZodOptional<z.ZodType<readonly Input[], readonly Input[]>>;
};

export const algebraOption = z
  .custom<Algebra>((value) => value instanceof Algebra, 'Pass an Algebra, such as PGA')
  .default(PGA);

export const equivariantSettings = { algebra: algebraOption, ...symmetrySettings.shape };

/** A number of scalar channels. 0, `null` and leaving it out all mean that there are none. */
export const scalarChannels = z
  .int()
  .nonnegative()
  .nullish()
  .transform((count) => count ?? 0);

export interface StoredAlgebra {
  readonly metric: number[] | number[][];
  readonly firstIndex: 0 | 1;
}

const restored = new Map<string, Algebra>([[JSON.stringify([PGA.metric, PGA.firstIndex]), PGA]]);

/** Equal algebras come back as one object, so that loaded layers share their kernels. */
export function restoreAlgebra({ metric, firstIndex }: StoredAlgebra): Algebra {
  const key = JSON.stringify([metric, firstIndex]);
  const algebra = restored.get(key) ?? new Algebra(metric, { firstIndex });
  restored.set(key, algebra);
  return algebra;
}

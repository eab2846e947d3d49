import { z } from 'zod';
import { Algebra, PGA } from '../algebra/algebra.js';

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
export function layerOptions<const Names extends readonly string[]>(names: Names): LayerOptionsShape<Names[number]> {
  return {
    ...STOCK_OPTIONS,
    seed: z.int().optional(),
    inputs: z
      .array(z.enum(names))
      .min(1)
      .refine((inputs) => new Set(inputs).size === inputs.length, 'Name each input once')
      .readonly()
      .optional(),
  };
}

type LayerOptionsShape<Name extends string> = typeof STOCK_OPTIONS & {
  /** Decides the initial weights and the dropout. */
  seed: z.ZodOptional<z.ZodInt>;
  /** Names the tensors that `apply` is given, in order. */
  inputs: z.ZodType<readonly Name[] | undefined, readonly Name[] | undefined> &
    z.ZodOptional<z.ZodType<readonly Name[], readonly Name[]>>;
};

export const algebraOption = z
  .custom<Algebra>((value) => value instanceof Algebra, 'Pass an Algebra, such as PGA')
  .default(PGA);

/** A number of scalar channels. 0, `null` and leaving it out all mean that there are none. */
export const scalarChannels = z
  .int()
  .nonnegative()
  .nullish()
  .transform((count) => count ?? 0);

export interface StoredAlgebra {
  readonly metric: number[];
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

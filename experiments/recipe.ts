import { z } from 'zod';
import { cosineSchedule, plateauSchedule, staircaseSchedule, type Schedule } from '../src/training/schedules.js';

export function wholeNumber(least: number, most: number): z.ZodInt {
  const error = `give a whole number from ${least} to ${most}`;
  return z.int({ error }).min(least, error).max(most, error);
}

const count = wholeNumber(1, 1_000_000_000);
const belowOne = z.number().min(0).lt(1);
const fraction = z.number().min(0).max(1);

/** How a model is trained, whatever the task. */
export const recipeSchema = z.strictObject({
  steps: count,
  batchSize: count,
  /** At most this many samples are in memory at once, and their gradients are added up. By default, a whole batch. */
  microBatchSize: count.optional(),
  /** Whether an epoch leaves out its last batch if that is short. By default it does not. */
  dropLast: z.boolean().optional(),
  /** Training uses only this many samples, from the start of the split. By default it uses all. */
  maxSamples: count.optional(),
  /** Training uses only this fraction of the samples, from the start of the split. */
  subsample: z.number().positive().max(1).optional(),
  learningRate: z.number().positive(),
  schedule: z.discriminatedUnion('kind', [
    z.strictObject({ kind: z.literal('staircase'), decay: fraction, interval: count }),
    z.strictObject({ kind: z.literal('cosine'), decay: fraction, warmup: fraction }),
    z.strictObject({
      kind: z.literal('plateau'),
      floor: z.number().nonnegative(),
      warmup: fraction,
      cooldown: fraction,
    }),
    z.strictObject({ kind: z.literal('constant') }),
  ]),
  beta1: belowOne,
  beta2: belowOne,
  epsilon: z.number().positive(),
  weightDecay: z.number().nonnegative(),
  /** If false, the decay is added to the gradient, as in Adam. By default it shrinks the weights, as in AdamW. */
  decoupled: z.boolean().optional(),
  clipNorm: z.number().positive().nullable(),
  /** The decay of a moving average of the weights, which is validated and kept in their place. By default, none. */
  emaDecay: belowOne.nullish(),
  /** The weights that a run keeps: by default those of the lowest validation loss, or those of the last validation. */
  keep: z.enum(['best', 'last']).optional(),
  validateEvery: count,
  /** The steps that one line of training metrics averages over. */
  logEvery: count.optional(),
  /** The steps between checkpoints, beside those at validations. By default the clock decides. */
  checkpointEvery: count.optional(),
  keepCheckpoints: count.optional(),
});

export type Recipe = z.infer<typeof recipeSchema>;

/** What a schedule has when only its kind is given. */
export const SCHEDULE_DEFAULTS: readonly Recipe['schedule'][] = [
  { kind: 'staircase', decay: 0.01, interval: 1000 },
  { kind: 'cosine', decay: 0.01, warmup: 0.05 },
  { kind: 'plateau', floor: 1e-7, warmup: 1 / 64, cooldown: 1 / 4 },
];

export function scheduleOf({ learningRate, steps, schedule }: Recipe): Schedule {
  switch (schedule.kind) {
    case 'staircase':
      return staircaseSchedule({ learningRate, steps, ...schedule });
    case 'cosine':
      return cosineSchedule({ learningRate, steps, ...schedule });
    case 'plateau':
      return plateauSchedule({ learningRate, steps, ...schedule });
    case 'constant':
      return () => learningRate;
  }
}

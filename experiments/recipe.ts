import { z } from 'zod';
import { cosineSchedule, plateauSchedule, staircaseSchedule, type Schedule } from '../src/training/schedules.js';

const count = z.int().positive();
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
  beta1: fraction,
  beta2: fraction,
  epsilon: z.number().positive(),
  weightDecay: z.number().nonnegative(),
  /** If false, the decay is added to the gradient, as in Adam. By default it shrinks the weights, as in AdamW. */
  decoupled: z.boolean().optional(),
  clipNorm: z.number().positive().nullable(),
  validateEvery: count,
});

export type Recipe = z.infer<typeof recipeSchema>;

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

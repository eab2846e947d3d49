import { z } from 'zod';
import { cosineSchedule, staircaseSchedule, type Schedule } from '../src/training/schedules.js';

const count = z.int().positive();
const fraction = z.number().min(0).max(1);

/** How a model is trained, whatever the task. */
export const recipeSchema = z.strictObject({
  steps: count,
  batchSize: count,
  learningRate: z.number().positive(),
  schedule: z.discriminatedUnion('kind', [
    z.strictObject({ kind: z.literal('staircase'), decay: fraction, interval: count }),
    z.strictObject({ kind: z.literal('cosine'), decay: fraction, warmup: fraction }),
  ]),
  beta1: fraction,
  beta2: fraction,
  epsilon: z.number().positive(),
  weightDecay: z.number().nonnegative(),
  clipNorm: z.number().positive(),
  validateEvery: count,
});

export type Recipe = z.infer<typeof recipeSchema>;

export function scheduleOf({ learningRate, steps, schedule }: Recipe): Schedule {
  return schedule.kind === 'staircase'
    ? staircaseSchedule({ learningRate, steps, ...schedule })
    : cosineSchedule({ learningRate, steps, ...schedule });
}

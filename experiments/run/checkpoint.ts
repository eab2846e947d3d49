/** A training state as one file. docs/formats.md describes it. */
import { z } from 'zod';
import type { TrainingState } from '../training/state.js';
import type { Arrays } from '../weights.js';
import { DamageError, seal, unseal, type SealedFormat } from './sealed-file.js';

const FORMAT: SealedFormat = { format: 'tfjs-clifford-checkpoint', version: 1, noun: 'checkpoint' };

const natural = z.int().nonnegative();

const circumstancesSchema = z.object({
  /** With the step and the position, it is the whole random state. */
  seed: natural,
  /** The position has its meaning only for this number of training samples and this size of batch. */
  samples: natural,
  batchSize: natural,
  /** The time spent on training so far. */
  seconds: z.number().nonnegative(),
  /** Others round differently. */
  backend: z.string(),
  ranks: natural,
});
export type Circumstances = z.infer<typeof circumstancesSchema>;

const scalarsSchema = z.object({
  step: natural,
  position: z.object({ epoch: natural, batch: natural }),
  best: z.object({ step: natural, loss: z.number() }).optional(),
  validatedAt: natural.optional(),
  tally: z.object({ steps: natural, loss: z.number(), gradientNorm: z.number() }),
  circumstances: circumstancesSchema,
});

export interface Checkpoint extends TrainingState {
  readonly circumstances: Circumstances;
}

export function encodeCheckpoint({ weights, optimizer, average, best, ...scalars }: Checkpoint): Uint8Array {
  const groups = Object.entries({ model: weights, optimizer, average, best: best?.weights });
  const tensors = groups.flatMap(([group, arrays = {}]) =>
    Object.entries(arrays).map(([key, array]) => [`${group}/${key}`, array] as const),
  );
  const state = scalarsSchema.parse({ ...scalars, best });
  return seal(FORMAT, Object.fromEntries(tensors), { step: `${state.step}`, state: JSON.stringify(state) });
}

export function decodeCheckpoint(bytes: Uint8Array): Checkpoint {
  const { tensors, metadata } = unseal(FORMAT, bytes);
  const group = (name: string): Arrays =>
    Object.fromEntries(
      Object.entries(tensors).flatMap(([key, array]) =>
        key.startsWith(`${name}/`) ? [[key.slice(name.length + 1), array]] : [],
      ),
    );
  let state: z.infer<typeof scalarsSchema>;
  try {
    state = scalarsSchema.parse(JSON.parse(metadata.state));
  } catch {
    throw new DamageError(FORMAT.noun, 'its state cannot be read');
  }
  const average = group('average');
  return {
    ...state,
    weights: group('model'),
    optimizer: group('optimizer'),
    average: Object.keys(average).length > 0 ? average : undefined,
    best: state.best && { ...state.best, weights: group('best') },
  };
}

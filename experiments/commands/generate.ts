import { InputError } from '../input-error.js';
import { findTask } from '../tasks.js';
import type { Outcome } from './outcome.js';

export interface GenerateFlags {
  readonly out: string;
  readonly seed: number;
  readonly samples?: number;
  readonly testSamples?: number;
  readonly vertices?: number;
}

export async function generateCommand(taskName: string, flags: GenerateFlags): Promise<Outcome> {
  const task = findTask(taskName);
  const { quick } = task.presets;
  const { out, seed, samples = quick.samples, testSamples, vertices = quick.vertices } = flags;
  if (vertices && !quick.vertices) throw new InputError(`--vertices does not apply to ${task.name}.`);
  const splits = await task.generate(out, { seed, samples, testSamples, vertices, complete: true });
  const sizes = Object.entries(splits).map(([split, size]) => `${split} ${size}`);
  return {
    text: `Wrote ${task.syntheticName ?? 'synthetic'} ${task.name} data to ${out}. Samples: ${sizes.join(', ')}.`,
    json: { task: task.name, path: out, synthetic: true, seed, splits },
  };
}

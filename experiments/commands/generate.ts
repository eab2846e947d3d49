import { findTask } from '../tasks.js';
import type { Outcome } from './outcome.js';

export interface GenerateFlags {
  readonly out: string;
  readonly seed: number;
  readonly samples?: number;
  readonly testSamples?: number;
}

export async function generateCommand(taskName: string, flags: GenerateFlags): Promise<Outcome> {
  const task = findTask(taskName);
  const { out, seed, samples = task.presets.quick.samples, testSamples } = flags;
  const splits = await task.generate(out, { seed, samples, testSamples, complete: true });
  const sizes = Object.entries(splits).map(([split, size]) => `${split} ${size}`);
  return {
    text: `Wrote synthetic ${task.name} data to ${out}. Samples: ${sizes.join(', ')}.`,
    json: { task: task.name, path: out, synthetic: true, seed, splits },
  };
}

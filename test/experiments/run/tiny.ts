import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeCheckpoint } from '../../../experiments/run/checkpoint.js';
import { decodeSnapshot, type Arrays } from '../../../experiments/weights.js';

/** A finished run of ten steps, with its data, and with checkpoints of steps 6 and 10. It must never be rewritten. */
export const VERSION_1 = join(import.meta.dirname, '../fixtures/run-version-1');

/** Flags that train a very small GATr on that run's data. */
export const TINY = [
  ...['nbody', '--data', join(VERSION_1, 'data'), '--batch-size', '4'],
  ...['hiddenMvChannels=2', 'hiddenScalarChannels=4', 'numBlocks=1', 'attention.numHeads=1'].flatMap((setting) => [
    '--set',
    `settings.${setting}`,
  ]),
];

export function checkpointsOf(run: string) {
  const folder = join(run, 'checkpoints');
  return readdirSync(folder)
    .filter((name) => name.endsWith('.safetensors'))
    .map((name) => join(folder, name));
}

export const lastCheckpoint = (run: string) => decodeCheckpoint(readFileSync(checkpointsOf(run).at(-1) as string));
export const weightsOf = (run: string) => decodeSnapshot(readFileSync(join(run, 'weights.safetensors'))).weights;
export const jsonOf = (run: string, file: string) => JSON.parse(readFileSync(join(run, file), 'utf8'));

/** The lines of metrics, without their times. */
export function linesOf(run: string) {
  const lines = readFileSync(join(run, 'metrics.jsonl'), 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line)).map(({ step, train, val }) => ({ step, train, val }));
}

export function largestDifference(a: Arrays, b: Arrays) {
  const gaps = Object.entries(a).flatMap(([key, { data }]) =>
    Array.from(data as Float32Array, (value, at) => Math.abs(value - Number(b[key].data[at]))),
  );
  return gaps.reduce((largest, gap) => Math.max(largest, gap));
}

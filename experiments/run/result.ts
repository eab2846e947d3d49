import { z } from 'zod';
import { FormatError } from '../../src/io/stored-array.js';
import { parseJson } from '../json-file.js';
import { figuresSchema } from './history.js';

const bySplit = <T extends z.ZodType>(schema: T): z.ZodRecord<z.ZodString, T> => z.record(z.string(), schema);

/** The part of `result.json` that reports and comparisons use. */
const resultSchema = z.object({
  backend: z.string(),
  parameters: z.number(),
  steps: z.number(),
  seconds: z.number(),
  bestStep: z.number(),
  stopped: z.string().optional(),
  metrics: bySplit(figuresSchema),
  baselines: bySplit(z.record(z.string(), figuresSchema)),
  skipped: bySplit(z.string()),
  synthetic: z.array(z.string()).optional(),
});
export type RunResult = z.infer<typeof resultSchema>;

export function decodeResult(bytes: Uint8Array): RunResult {
  try {
    return resultSchema.parse(parseJson(bytes));
  } catch {
    throw new FormatError('The result is damaged. "train --resume" writes it again.');
  }
}

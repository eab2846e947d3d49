import { z } from 'zod';
import { FormatError } from '../src/io/stored-array.js';
import { messageOf } from './input-error.js';
import { parseJson } from './json-file.js';
import { recipeSchema } from './recipe.js';
import { findTask, TASK_NAMES } from './tasks.js';

export const CONFIG_VERSION = 1;

const configSchema = z.strictObject({
  version: z
    .int()
    .pipe(z.literal(CONFIG_VERSION, `expected ${CONFIG_VERSION}; a higher one needs a newer tfjs-clifford`)),
  task: z.enum(TASK_NAMES),
  model: z.string(),
  preset: z.string(),
  seed: z.int().nonnegative(),
  /** Absolute, or relative to the run's folder. An imported run has none. */
  data: z.string().nullable(),
  /** Whether the run generated its own data. */
  synthetic: z.boolean(),
  /** The file that the weights of an imported run came from. */
  imported: z.string().optional(),
  settings: z.unknown(),
  recipe: recipeSchema,
});

/** Everything that decides a run's result, with the preset and the flags already applied. */
export type RunConfig = z.infer<typeof configSchema>;

export function decodeConfig(bytes: Uint8Array): RunConfig {
  let json: unknown;
  try {
    json = parseJson(bytes);
  } catch (error) {
    throw invalid(messageOf(error));
  }
  const config = check(configSchema, json, []);
  return { ...config, settings: check(findTask(config.task).settingsSchema, config.settings, ['settings']) };
}

function check<T>(schema: z.ZodType<T>, value: unknown, within: PropertyKey[]): T {
  const { data, error } = schema.safeParse(value, { reportInput: true });
  if (!error) return data;
  const [{ path, message, input }] = error.issues;
  const key = [...within, ...path].join('.');
  if (!key) throw invalid(message);
  if (input === undefined) throw invalid(`"${key}" is missing`);
  const isPlain = input === null || typeof input !== 'object';
  throw invalid(`"${key}"${isPlain ? ` is ${JSON.stringify(input)}` : ''}: ${message}`);
}

function invalid(reason: string): FormatError {
  return new FormatError(`Not a valid run config: ${reason}. Correct it, or restore the file that "train" wrote.`);
}

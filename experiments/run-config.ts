import { z } from 'zod';
import { FormatError } from '../src/io/stored-array.js';
import { messageOf } from './input-error.js';
import { parseJson } from './json-file.js';
import { recipeSchema, wholeNumber } from './recipe.js';
import { checkSettings, type CheckOptions } from './settings/check.js';
import { isTree, type Tree } from './settings/tree.js';
import { findTask, TASK_NAMES } from './tasks.js';

export const CONFIG_VERSION = 1;
export const MAX_SEED = 2 ** 31 - 1;
export const MAX_SAMPLES = 1_000_000;
export const VERTICES = { least: 200, most: 2_000_000 };

export const treeSchema = z.custom<Tree>(isTree, 'expected keys with values');

export const configSchema = z.strictObject({
  version: z.int().pipe(z.literal(CONFIG_VERSION)),
  task: z.enum(TASK_NAMES),
  model: z.string(),
  preset: z.string(),
  seed: wholeNumber(0, MAX_SEED),
  /** Absolute, or relative to the run's folder. An imported run has none. */
  data: z.string().nullable(),
  /** Whether the run generates its own data. */
  synthetic: z.boolean(),
  /** The sizes of that data. */
  samples: wholeNumber(1, MAX_SAMPLES).optional(),
  vertices: wholeNumber(VERTICES.least, VERTICES.most).optional(),
  /** How the task reads the data. */
  dataOptions: treeSchema.optional(),
  /** The run whose weights this one started from. */
  from: z.string().optional(),
  /** The file that the weights of an imported run came from. */
  imported: z.string().optional(),
  settings: z.unknown(),
  recipe: recipeSchema,
});

/** Everything that decides a run's result, with the preset and the flags already applied. */
export type RunConfig = z.infer<typeof configSchema>;

/** The one check of a run's settings, whether they come from flags, from a config file or from the run itself. */
export function checkConfig(value: unknown, options: CheckOptions = {}): RunConfig {
  const config = checkSettings(configSchema, value, options);
  const { name, settingsSchema, dataOptions, presets } = findTask(config.task);
  const unused = config.vertices && !presets.quick.vertices ? 'vertices' : undefined;
  const [foreign = unused] = dataOptions
    ? []
    : Object.keys(config.dataOptions ?? {}).map((key) => `dataOptions.${key}`);
  if (foreign) throw new FormatError(`${options.nameOf?.(foreign) ?? `"${foreign}"`} does not apply to ${name}.`);
  const reading = dataOptions &&
    config.dataOptions && {
      dataOptions: checkSettings(dataOptions.schema, config.dataOptions, { ...options, within: ['dataOptions'] }),
    };
  const settings = checkSettings(settingsSchema, config.settings, { ...options, within: ['settings'] });
  return { ...config, ...reading, settings };
}

export function decodeConfig(bytes: Uint8Array): RunConfig {
  let json: unknown;
  try {
    json = parseJson(bytes);
  } catch (error) {
    throw invalid(`${messageOf(error)}.`);
  }
  // A later version may have any keys, so this comes before they are checked.
  if (isTree(json) && typeof json.version === 'number' && json.version > CONFIG_VERSION) {
    const known = `this release reads up to ${CONFIG_VERSION}`;
    throw new FormatError(`The run has format "version" ${json.version}, and ${known}. Use a newer tfjs-clifford.`);
  }
  try {
    return checkConfig(json);
  } catch (error) {
    throw error instanceof FormatError ? invalid(error.message) : error;
  }
}

function invalid(reason: string): FormatError {
  return new FormatError(`Not a valid run config: ${reason} Correct it, or restore the file that "train" wrote.`);
}

/** What the user asks of `train`, from a config file and from flags, and the run config that follows from it. */
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { FormatError } from '../../src/io/stored-array.js';
import { InputError } from '../input-error.js';
import { recipeSchema, SCHEDULE_DEFAULTS, wholeNumber } from '../recipe.js';
import { checkConfig, configSchema, CONFIG_VERSION, treeSchema, type RunConfig } from '../run-config.js';
import { PRESET_NAMES, type Task } from '../task.js';
import { checkSettings, type CheckOptions } from './check.js';
import { readSettingsFile } from './file.js';
import { dataOptionsOf, flagOf, parseValue, RECIPE_FLAG_KEYS } from './flags.js';
import { differingPaths, flatten, formatSetting, isTree, overlay, type Tree } from './tree.js';

export const MAX_THREADS = 256;
export const GENERATED_DATA = 'data';
const RECIPE_KEYS = Object.keys(recipeSchema.shape);
const path = z.string().min(1, 'give a path');

/** These decide where and how a run is carried out, and not its result. */
const executionSchema = z.object({
  out: path.optional(),
  backend: z.string().optional(),
  threads: wholeNumber(1, MAX_THREADS).optional(),
  mlflow: z.url({ protocol: /^https?$/, error: 'give an address such as http://localhost:5000' }).optional(),
  mlflowExperiment: z.string().min(1).max(500).optional(),
});
export type Execution = z.infer<typeof executionSchema>;

/** A run's own config fits it. The keys of the recipe may also stand at the top, as their flags do. */
const requestSchema = z.strictObject({
  ...configSchema.partial().shape,
  preset: z.enum(PRESET_NAMES).optional(),
  data: path.nullish(),
  from: path.optional(),
  settings: treeSchema.optional(),
  recipe: treeSchema.optional(),
  ...Object.fromEntries(RECIPE_KEYS.map((key) => [key, z.unknown().optional()])),
  ...executionSchema.shape,
});

/** The changes to a run config that one source asks for. */
interface Layer {
  readonly changes: Partial<Omit<RunConfig, 'recipe'>> & { readonly recipe?: Tree };
  readonly execution: Execution;
  /** Runs a check, and reports a fault as one of this source. */
  readonly blame: <T>(check: (options: CheckOptions) => T) => T;
}

export interface Request {
  readonly task: Task;
  /** Later ones win. */
  readonly layers: readonly Layer[];
  readonly execution: Execution;
}

/** @param flags As commander gives them, without those that are no settings */
export async function readRequest(task: Task, flags: Tree, file?: string, set: readonly Tree[] = []): Promise<Request> {
  const isValue = (key: string): boolean => [...RECIPE_FLAG_KEYS, 'seed', 'samples'].includes(key);
  const dataOptions = dataOptionsOf(flags);
  const values = Object.entries(flags)
    .filter(([key]) => !(key in dataOptions))
    .map(([key, text]) => [key, isValue(key) ? parseValue(String(text)) : text]);
  if (Object.keys(dataOptions).length > 0) values.push(['dataOptions', dataOptions]);
  const layers = [
    ...(file === undefined ? [] : [toLayer(task, await readSettingsFile(file), dirname(file), `${file}: `)]),
    toLayer(task, Object.fromEntries(values) as Tree, '.', '', flagOf),
    ...set.map((assignment) => toLayer(task, assignment, '.', '--set: ')),
  ];
  return { task, layers, execution: layers.reduce((all, { execution }) => ({ ...all, ...execution }), {}) };
}

/** @param folder Where the source's relative paths start */
function toLayer(task: Task, given: Tree, folder: string, source: string, nameOf?: CheckOptions['nameOf']): Layer {
  const examples = Object.values(task.presets.quick.models).map(({ settings }) => ({ settings }));
  const elsewhere = [...examples, ...SCHEDULE_DEFAULTS.map((schedule) => ({ schedule }))].flatMap((example) => [
    ...flatten(example).keys(),
  ]);
  const blame: Layer['blame'] = (check) => blaming(source, () => check({ nameOf, elsewhere }));
  return blame((options) => {
    const checked = checkSettings(requestSchema, given, options);
    const { model, preset, seed, samples, vertices, dataOptions, settings, data, synthetic, from } = checked;
    if ((checked.task ?? task.name) !== task.name) {
      throw new FormatError(`these are settings of the task ${checked.task}, not of ${task.name}.`);
    }
    const atTop = Object.entries(checked).filter(([key]) => RECIPE_KEYS.includes(key));
    const [twice] = atTop.find(([key]) => checked.recipe?.[key] !== undefined) ?? [];
    if (twice) throw new FormatError(`"${twice}" stands both at the top and under "recipe". Keep one.`);
    const origin = synthetic
      ? { data: GENERATED_DATA, synthetic }
      : data && { data: resolve(folder, data), synthetic: false };
    const recipe = { ...checked.recipe, ...Object.fromEntries(atTop) };
    const execution = executionSchema.parse(checked);
    return {
      changes: {
        model,
        preset,
        seed,
        samples,
        vertices,
        dataOptions,
        settings,
        recipe,
        from: from && resolve(folder, from),
        ...origin,
      },
      execution:
        execution.out === undefined || folder === '.'
          ? execution
          : { ...execution, out: resolve(folder, execution.out) },
      blame,
    };
  });
}

function blaming<T>(source: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof FormatError ? new InputError(`${source}${error.message}`) : error;
  }
}

/** A run's config with the data options that flags give. */
export function withDataOptions(config: RunConfig, dataOptions: Tree): RunConfig {
  return blaming('', () => checkConfig(overlay(config, { dataOptions }), { nameOf: flagOf }));
}

/** What the last source to name `key` gives for it. */
export function requested<K extends keyof Layer['changes']>({ layers }: Request, key: K): Layer['changes'][K] {
  return layers.findLast(({ changes }) => changes[key] !== undefined)?.changes[key];
}

/** @param parent The run whose weights training starts from. Its network is the default. */
export function newConfig(request: Request, parent?: RunConfig): RunConfig {
  const { task } = request;
  const preset = PRESET_NAMES.find((name) => name === requested(request, 'preset')) ?? 'quick';
  const { models, samples, vertices } = task.presets[preset];
  const names = Object.keys(models);
  const model = requested(request, 'model') ?? parent?.model ?? names[0];
  if (!names.includes(model)) {
    throw new InputError(`The task ${task.name} has no model "${model}". Give --model one of: ${names.join(', ')}.`);
  }
  if (parent && (parent.task !== task.name || parent.model !== model)) {
    throw new InputError(`--from names a run of ${parent.model} on ${parent.task}, not of ${model} on ${task.name}.`);
  }
  const { settings, recipe } = models[model];
  const origin = { data: GENERATED_DATA, synthetic: true };
  const base = { version: CONFIG_VERSION, task: task.name, model, preset, seed: 0, ...origin } as const;
  const config = applyLayers({ ...base, settings: parent?.settings ?? settings, recipe }, request);
  if (config.synthetic) return checkConfig(overlay({ samples, ...(vertices && { vertices }) }, config));
  if (config.samples === undefined && config.vertices === undefined) return config;
  throw new InputError(
    '"samples" and "vertices" are sizes of generated data. To use a part of your own, give --max-samples.',
  );
}

/** The settings that may change in the course of a run. */
const ADJUSTABLE = /^(data|recipe\.(steps|microBatchSize|validateEvery|logEvery|checkpointEvery|keepCheckpoints))$/;

/** The config with which a run goes on. What the request does not name stays as it is, whatever the presets say now. */
export function resumedConfig(request: Request, stored: RunConfig, run: string): RunConfig {
  if (stored.task !== request.task.name) {
    throw new InputError(`${run} is a run of ${stored.task}, not of ${request.task.name}.`);
  }
  if (stored.imported !== undefined) {
    throw new InputError(`${run} was imported, so there is nothing to resume. Start a new run with --from ${run}.`);
  }
  const config = applyLayers(stored, request);
  const fixed = differingPaths([stored, config]).find((key) => !ADJUSTABLE.test(key));
  if (fixed === undefined) return config;
  const [was, now] = [stored, config].map((values) => formatSetting(flatten(values).get(fixed)));
  throw new InputError(
    `${run} was started with "${fixed}" ${was}, and cannot go on with ${now}. ` +
      'Leave that setting out, or start a new run from its weights with --from.',
  );
}

function applyLayers(base: RunConfig, { layers }: Request): RunConfig {
  return layers.reduce((config, { changes, blame }) => {
    const schedule = completeSchedule(changes.recipe?.schedule, config.recipe.schedule.kind);
    const changed = overlay(config, { ...changes, recipe: { ...changes.recipe, schedule } });
    return blame((options) => checkConfig(changed, options));
  }, base);
}

/** A schedule may be given by its kind alone. One of a new kind starts from that kind's usual figures. */
function completeSchedule(given: unknown, current: string): unknown {
  const schedule = typeof given === 'string' ? { kind: given } : given;
  if (!isTree(schedule) || schedule.kind === current) return schedule;
  return { ...SCHEDULE_DEFAULTS.find(({ kind }) => kind === schedule.kind), ...schedule };
}

import type { CheckpointEntry } from '../../src/io/pytorch/checkpoint.js';
import { FormatError } from '../../src/io/stored-array.js';
import { InputError } from '../input-error.js';
import { checkSettings } from '../settings/check.js';
import { flatten, formatSetting, overlay, type Tree } from '../settings/tree.js';
import type { Task } from '../task.js';
import { argumentsIn, toSettings } from './config.js';
import type { OfficialModel } from './counterpart.js';
import { shapesOf } from './shapes.js';

export interface Identity {
  readonly official: OfficialModel;
  readonly settings: unknown;
  /** The settings that neither the weights nor the config tell, with the values taken for them. */
  readonly assumed: readonly string[];
  /** Where the config contradicts the shapes of the weights. */
  readonly conflicts: readonly string[];
}

export interface ConfigFile {
  readonly path: string;
  readonly tree: Tree;
}

/** A model that is this many times larger than its weights is not built just to list the keys that differ. */
const HOPELESS_FACTOR = 16;

/** Which of a task's models the weights belong to, and with which settings. */
export function identify(
  task: Task,
  source: string,
  entries: readonly CheckpointEntry[],
  config?: ConfigFile,
): Identity {
  const candidates = task.official ?? [];
  const official = candidates.find(({ mark }) => entries.some(({ name }) => mark.test(name)));
  if (!official) {
    const known = candidates.map(({ model, className }) => `${model} (${className})`).join(', ');
    throw new InputError(
      `${source} has keys such as ${JSON.stringify(entries[0].name)}, which no official model of ${task.name} has. ` +
        `Give weights of: ${known}.`,
    );
  }
  const defaults = task.presets.published.models[official.model].settings as Tree;
  const inferred = official.infer(shapesOf(entries));
  const stated = config ? toSettings(official, argumentsIn(config.tree), defaults) : {};
  const merged = overlay(overlay(defaults, inferred), stated);

  const [seen, told, all] = [inferred, stated, merged].map((tree) => flatten(tree));
  const differing = [...seen.keys()].filter((key) => told.has(key) && told.get(key) !== seen.get(key));
  const conflicts = differing.map(
    (key) =>
      `${config?.path} sets ${key} to ${formatSetting(told.get(key))}, but the weights have ${formatSetting(seen.get(key))}.`,
  );
  if (differing.some((key) => Number(told.get(key)) > HOPELESS_FACTOR * (Number(seen.get(key)) || 1))) {
    throw new InputError(`${conflicts.join('\n')}\nGive the config that the weights were trained with.`);
  }
  const assumed = (official.unseen ?? [])
    .filter((key) => !told.has(key))
    .map((key) => `${key} = ${formatSetting(all.get(key))}`);
  try {
    return { official, settings: checkSettings(task.settingsSchema, merged), assumed, conflicts };
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    throw new InputError(`Cannot make a ${official.model} model from ${config?.path ?? source}: ${error.message}`);
  }
}

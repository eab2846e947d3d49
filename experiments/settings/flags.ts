/** The flags of `train` that are settings. They are only turned into values here: the schema checks them. */
import { InvalidArgumentError, Option } from 'commander';
import { TASKS } from '../tasks.js';
import type { Tree } from './tree.js';

const RECIPE_FLAGS = {
  '--steps <n>': 'number of updates',
  '--batch-size <n>': 'samples for each update, over all MPI ranks',
  '--micro-batch-size <n>': 'samples in memory at once; their gradients are added up',
  '--learning-rate <x>': 'the highest rate of the schedule',
  '--schedule <kind>': 'constant, cosine, staircase or plateau',
  '--weight-decay <x>': 'pulls the weights towards zero',
  '--clip-norm <x>': 'the largest norm of the gradient, or "none"',
  '--ema-decay <x>': 'validate and keep a moving average of the weights, such as 0.99',
  '--subsample <x>': 'train on this fraction of the samples, from the start of the split',
  '--max-samples <n>': 'train on at most this many samples',
  '--keep <which>': 'the "best" weights by validation loss, or the "last"',
  '--validate-every <n>': 'steps between validations',
  '--checkpoint-every <n>': 'steps between checkpoints (default: by the clock, and at each validation)',
};

const MAX_DEPTH = 8;
const WORDS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['none', null],
]);

/** A number or one of a few words stands for its value, and any other text for itself. */
export function parseValue(text: string): unknown {
  if (/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text)) return Number(text);
  return WORDS.has(text.toLowerCase()) ? WORDS.get(text.toLowerCase()) : text;
}

/** Adds `a.b=value` to the earlier assignments. */
export function parseAssignment(text: string, earlier: readonly Tree[] = []): Tree[] {
  const equals = text.indexOf('=');
  const keys = text.slice(0, Math.max(equals, 0)).trim().split('.');
  if (keys.includes('') || keys.length > MAX_DEPTH) {
    throw new InvalidArgumentError('Give a key and its value, such as settings.numBlocks=2.');
  }
  const tree = keys.reduceRight((value, key) => ({ [key]: value }), parseValue(text.slice(equals + 1).trim()));
  return [...earlier, tree as Tree];
}

export function recipeOptions(): Option[] {
  // Commander turns a parsed `null` into an empty text, so the values are parsed later.
  return [
    ...Object.entries(RECIPE_FLAGS).map(([syntax, description]) => new Option(syntax, description)),
    new Option('--set <key=value>', 'any key of a config file; may be repeated').argParser(parseAssignment),
  ].map((option) => option.helpGroup("Training options (default: the preset's):"));
}

/** The keys of the flags above. */
export const RECIPE_FLAG_KEYS = Object.keys(RECIPE_FLAGS).map((syntax) => new Option(syntax).attributeName());

/** The flags with which the tasks read their data. Two tasks may share one. */
export function dataFlags(): Option[] {
  const all = TASKS.flatMap(({ name, dataOptions }) =>
    (dataOptions?.flags() ?? []).map((option) => option.helpGroup(`Reading the data of ${name}:`)),
  );
  return all.filter(({ long }, at) => all.findIndex((other) => other.long === long) === at);
}

/** The values of those flags. */
export function dataOptionsOf(flags: object): Tree {
  const keys = dataFlags().map((option) => option.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([key]) => keys.includes(key)));
}

/** The flag that sets the key at `path`. */
export function flagOf(path: string): string {
  const [key] = path.replace(/^(recipe|dataOptions)\./, '').split('.');
  return `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

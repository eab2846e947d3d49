import { distance } from 'fastest-levenshtein';
import type { z } from 'zod';
import { FormatError } from '../../src/io/stored-array.js';

export interface CheckOptions {
  /** The keys under which the checked value lies. */
  readonly within?: readonly string[];
  /** How a message writes the dotted path of a key. By default, in quotes. */
  readonly nameOf?: (path: string) => string;
  /** Dotted paths of keys that belong elsewhere in the file, to suggest for one that is out of place. */
  readonly elsewhere?: readonly string[];
}

/** What the official code and PyTorch call some settings, in the form that `simplify` gives. */
const OTHER_NAMES = new Map([
  ['lr', 'learningRate'],
  ['lrdecay', 'decay'],
  ['updatelreverynsteps', 'interval'],
  ['clipgradnorm', 'clipNorm'],
  ['earlystopping', 'keep'],
  ['ema', 'emaDecay'],
  ['eps', 'epsilon'],
  ['maxsteps', 'steps'],
  ['validateeverynsteps', 'validateEvery'],
  ['logeverynsteps', 'logEvery'],
  ['savemodeleverynsteps', 'checkpointEvery'],
  ['hiddenschannels', 'hiddenScalarChannels'],
  ['training', 'recipe'],
  ['datadir', 'data'],
]);
const SHOWN_LENGTH = 60;

/**
 * Checks settings that a person wrote.
 *
 * @throws FormatError with the first fault, on one line. For an unknown key it suggests the nearest known one.
 */
export function checkSettings<T>(schema: z.ZodType<T>, value: unknown, options: CheckOptions = {}): T {
  const { within = [], nameOf = quote, elsewhere = [] } = options;
  const { data, error } = schema.safeParse(value, {
    reportInput: true,
    error(issue) {
      if (issue.code !== 'unrecognized_keys') return undefined;
      // Keys of other models and schedules in this very place would be refused too.
      const place = [...within, ...(issue.path ?? []), ''].join('.');
      const others = elsewhere.filter((path) => !place || !path.startsWith(place));
      return advise(issue.keys[0], Object.keys((issue.inst as z.ZodObject).shape), others);
    },
  });
  if (!error) return data;
  // A misspelt key is also a missing one, and the spelling is the cause.
  const issue = error.issues.find(({ code }) => code === 'unrecognized_keys') ?? error.issues[0];
  const path = [...within, ...issue.path.map(String)];
  if (issue.code === 'unrecognized_keys') {
    throw new FormatError(`there is no key ${quote([...path, issue.keys[0]].join('.'))}. ${issue.message}`);
  }
  const message = `${issue.message.replace(/^Invalid input: /, '').replace(/^./, (first) => first.toLowerCase())}.`;
  if (path.length === 0) throw new FormatError(message);
  const [name, { input }] = [nameOf(path.join('.')), issue];
  if (input === undefined) throw new FormatError(`${name} is missing.`);
  const isPlain = input === null || typeof input !== 'object';
  const shown = typeof input === 'string' ? quote(input) : isPlain && `${input as number}`;
  throw new FormatError(`${name}${shown ? ` is ${shown}` : ''}: ${message}`);
}

function quote(text: string): string {
  return JSON.stringify(text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text);
}

function advise(key: string, siblings: readonly string[], elsewhere: readonly string[]): string {
  const wanted = simplify(OTHER_NAMES.get(simplify(key)) ?? key.slice(0, SHOWN_LENGTH));
  const gap = (path: string): number => {
    const known = simplify(path.slice(path.lastIndexOf('.') + 1));
    // A part of a name, as "heads" is of "numHeads", counts as one edit.
    return Math.min(distance(wanted, known), wanted.length > 3 && known.includes(wanted) ? 1 : Infinity);
  };
  const [nearest] = [...siblings, ...elsewhere].sort((a, b) => gap(a) - gap(b));
  // Two swapped letters count as two edits.
  if (nearest && gap(nearest) <= Math.max(2, wanted.length / 3) && gap(nearest) < wanted.length) {
    return `Did you mean "${nearest}"?`;
  }
  return `The keys here are: ${siblings.join(', ')}.`;
}

function simplify(key: string): string {
  return key.toLowerCase().replace(/[-_\s]/g, '');
}

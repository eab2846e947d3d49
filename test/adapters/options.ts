import type { Config } from './case.js';

/** `hidden_s_channels` becomes `hiddenScalarChannels`. */
function camelCase(name: string) {
  const words = name.split('_').map((word) => (word === 's' ? 'scalar' : word));
  return words.map((word, i) => (i === 0 ? word : word[0].toUpperCase() + word.slice(1))).join('');
}

/**
 * A case's config as our options, at every depth. A key that is neither ours nor `ignored` is handed on, so that our
 * own check of the options fails the case.
 */
export function toOptions(config: Config, ignored?: RegExp): never {
  const rename = (value: unknown): unknown => {
    if (typeof value === 'string') return camelCase(value);
    return typeof value === 'object' && !Array.isArray(value) ? toOptions(value as Config, ignored) : value;
  };
  const entries = Object.entries(config).filter(([key, value]) => value !== null && !ignored?.test(key));
  return Object.fromEntries(entries.map(([key, value]) => [camelCase(key), rename(value)])) as never;
}

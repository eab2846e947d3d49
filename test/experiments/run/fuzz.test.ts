/** Seeded damage to each file that a run or its settings are read from. `FUZZ_RUNS` sets the number of cases. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { InputError } from '../../../experiments/input-error.js';
import { nbody } from '../../../experiments/nbody/task.js';
import { checkConfig, decodeConfig } from '../../../experiments/run-config.js';
import { decodeCheckpoint } from '../../../experiments/run/checkpoint.js';
import { decodeHistory } from '../../../experiments/run/history.js';
import { decodeResult } from '../../../experiments/run/result.js';
import { settingsDecoder } from '../../../experiments/settings/file.js';
import { flatten } from '../../../experiments/settings/tree.js';
import { parseAssignment } from '../../../experiments/settings/flags.js';
import { newConfig, readRequest } from '../../../experiments/settings/request.js';
import { decodeSnapshot } from '../../../experiments/weights.js';
import { FormatError } from '../../../src/io/stored-array.js';
import { checkpointsOf, jsonOf, VERSION_1 } from './tiny.js';

const options = { numRuns: Number(process.env.FUZZ_RUNS ?? 150), seed: 1878 };
const read = (name: string) => readFileSync(join(VERSION_1, name));
const config = jsonOf(VERSION_1, 'config.json');

const TOKENS = [
  '[',
  '{',
  '"',
  ': ',
  '\n',
  '- ',
  '&a ',
  '*a',
  '!!set ',
  '<<: ',
  '? ',
  '1e999',
  'null',
  '__proto__',
  '\0',
];

/** Up to three cuts and insertions, half of them near the start, where the headers are. */
function damaged(original: Buffer) {
  const place = fc.oneof(fc.nat(original.length), fc.nat(Math.min(original.length, 500)));
  const insertion = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom(...TOKENS).map((token) => Buffer.from(token)),
  );
  const cut = fc.oneof(fc.constant(undefined), fc.nat(8), fc.nat(original.length));
  return fc
    .array(fc.tuple(place, insertion, cut), { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce(
        (bytes, [at, added, removed = added.length]) =>
          Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]),
        original,
      ),
    );
}

describe('fuzzing', async () => {
  it.each([
    ['a checkpoint', readFileSync(checkpointsOf(VERSION_1)[0]), decodeCheckpoint],
    ['a weights file', read('weights.safetensors'), decodeSnapshot],
  ])('notices any change to %s', (_, original, decode) => {
    const changed = damaged(original).filter((bytes) => !bytes.equals(original));
    fc.assert(
      fc.property(changed, (bytes) => void expect(() => decode(bytes)).toThrow(FormatError)),
      options,
    );
  });

  const [yaml, json] = [await settingsDecoder('.yaml'), await settingsDecoder('.json')];
  it.each([
    ['config.json', read('config.json'), decodeConfig],
    ['metrics.jsonl', read('metrics.jsonl'), decodeHistory],
    ['result.json', read('result.json'), decodeResult],
    ['settings in JSON', read('config.json'), (bytes: Uint8Array) => checkConfig(json(bytes))],
    ['settings in YAML', Buffer.from(stringify(config)), (bytes: Uint8Array) => checkConfig(yaml(bytes))],
  ])('reads %s or refuses it', (_, original, decode) => {
    const property = fc.property(damaged(original), (bytes) => {
      try {
        decode(bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(FormatError);
      }
    });
    fc.assert(property, options);
  });

  it('takes any value at any key, or refuses it', () => {
    const keys = [...flatten(config).keys(), 'recipe', 'settings', 'schedule', 'steps', 'dataOptions', 'mlflow'];
    const key = fc.tuple(fc.constantFrom(...keys), fc.constantFrom('', '', '.kind', '.__proto__', '.constructor.name'));
    const place = (tree: object, value: unknown): unknown =>
      Object.fromEntries(
        Object.entries(tree).map(([name, inner]) => [name, inner === 0 ? value : place(inner, value)]),
      );
    const property = fc.asyncProperty(key, fc.jsonValue({ maxDepth: 2 }), async (path, value) => {
      const assignment = place(parseAssignment(`${path.join('')}=0`)[0], value) as Record<string, unknown>;
      await readRequest(nbody, {}, undefined, [assignment])
        .then((request) => newConfig(request))
        .catch((error) => expect(error).toBeInstanceOf(InputError));
      expect(Object.keys(Object.prototype)).toEqual([]);
    });
    return fc.assert(property, options);
  });

  const doubling = Array.from({ length: 40 }, (_, at) => `k${at + 1}: &k${at + 1} [*k${at}, *k${at}]`).join('\n');
  it.each([
    ['nested without end', `a: ${'['.repeat(30_000)}${']'.repeat(30_000)}`],
    ['whose aliases multiply', `k0: &k0 [1]\n${doubling}`],
    ['that hold themselves', 'settings: &a { kind: gatr, attention: *a }'],
    ['of a megabyte', `# ${'x'.repeat(1e6)}`],
  ])('refuses settings %s', (_, text) => {
    expect(() => checkConfig({ ...config, ...yaml(Buffer.from(text)) })).toThrow(FormatError);
  });
});

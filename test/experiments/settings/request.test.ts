import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { quick } from '../../../experiments/nbody/presets.js';
import { nbody } from '../../../experiments/nbody/task.js';
import { parseAssignment } from '../../../experiments/settings/flags.js';
import { newConfig, readRequest } from '../../../experiments/settings/request.js';
import { scratchPaths } from '../scratch.js';

const scratch = scratchPaths();

function file(content: string | Buffer, extension = 'yaml') {
  const folder = scratch();
  mkdirSync(folder);
  writeFileSync(join(folder, `config.${extension}`), content);
  return join(folder, `config.${extension}`);
}

async function resolve(path?: string, flags: Record<string, string> = {}, ...set: string[]) {
  return newConfig(
    await readRequest(
      nbody,
      flags,
      path,
      set.flatMap((text) => parseAssignment(text)),
    ),
  );
}

const YAML = 'seed: 4 # é\ndata: here\nsteps: 7\nlearningRate: 3e-4\nsettings:\n  attention: { numHeads: 2 }\n';

describe('the settings of a new run', () => {
  it('are those of the preset, written out in full', async () => {
    expect(await resolve()).toMatchObject({ model: 'gatr', seed: 0, samples: quick.samples, ...quick.models.gatr });
  });

  it('come from the preset, then the file, then flags, then --set', async () => {
    const path = file(YAML);
    expect(
      await resolve(path, { steps: '9', seed: '5', clipNorm: 'none' }, 'seed=6', 'schedule.warmup=0'),
    ).toMatchObject({
      seed: 6,
      data: join(dirname(path), 'here'),
      synthetic: false,
      settings: { attention: { numHeads: 2, multiQuery: true } },
      recipe: { steps: 9, learningRate: 3e-4, clipNorm: null, batchSize: 64, schedule: { kind: 'cosine', warmup: 0 } },
    });
  });

  it.each([
    ['a mark and Windows line ends', Buffer.from(`\ufeff${YAML.replaceAll('\n', '\r\n')}`)],
    ['old Mac line ends', Buffer.from(YAML.replaceAll('\n', '\r'))],
    ['UTF-16', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  ])('are the same from a file with %s', async (_, bytes) => {
    expect((await resolve(file(bytes))).recipe).toEqual((await resolve(file(YAML))).recipe);
  });

  it("can be another run's config", async () => {
    const config = await resolve(undefined, { model: 'mlp', schedule: 'plateau', emaDecay: '.9', samples: '12' });
    expect(config.recipe.schedule).toEqual({ kind: 'plateau', floor: 1e-7, warmup: 1 / 64, cooldown: 1 / 4 });
    expect(await resolve(file(JSON.stringify(config, undefined, '\t'), 'json'))).toEqual(config);
  });

  it.each([
    ['stpes: 5', /config.yaml: there is no key "stpes". Did you mean "steps"\?/],
    ['batch_size: 5', /Did you mean "batchSize"/],
    ['lr: 0.1', /Did you mean "learningRate"/],
    ['recipe: { lerningRate: 0.1 }', /no key "recipe.lerningRate". Did you mean "learningRate"/],
    ['settings: { attention: { num_heads: 2 } }', /"settings.attention.num_heads". Did you mean "numHeads"/],
    ['numBlocks: 2', /Did you mean "settings.numBlocks"/],
    ['settings: { hiddenLayers: 2 }', /no key "settings.hiddenLayers". The keys here are: .*numBlocks/],
    ['colour: red', /no key "colour". The keys here are: .*steps/],
    ['steps: many', /steps" is "many": give a whole number from 1/],
    ['learningRate: 0,001', /learningRate" is "0,001": expected number/],
    ['schedule: linear', /schedule.kind.*cosine/],
    ['beta1: 1', /beta1" is 1: too big/],
    ['steps: 1\nsteps: 2', /keys must be unique at line 2/],
    ['steps: 1\nrecipe: { steps: 2 }', /both at the top and under "recipe"/],
    ['task: hulls', /settings of the task hulls, not of nbody/],
    ['- steps', /does not hold keys with values/],
    ['steps: !!python/object:x 1', /unresolved tag/],
    ['dataOptions: { trim: true }', /"dataOptions.trim" does not apply to nbody/],
    ['data: here\nsamples: 5', /sizes of generated data/],
    ['mlflow: localhost:5000', /"mlflow" is "localhost:5000": give an address such as/],
  ])('name the fault in %j', async (text, message) => {
    await expect(resolve(file(text))).rejects.toThrow(message);
  });

  it('name the flag of a faulty value', async () => {
    await expect(resolve(undefined, { emaDecay: '1' })).rejects.toThrow(/^--ema-decay is 1: too big/);
    await expect(resolve(undefined, {}, 'settings.blocks=1')).rejects.toThrow(/^--set: .*"settings.blocks"/);
  });
});

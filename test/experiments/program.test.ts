import * as tf from '@tensorflow/tfjs';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { RunFolder } from '../../experiments/run-folder.js';
import { RunWriter } from '../../experiments/run/writer.js';
import { readNpz, writeNpz } from '../../src/io/npz.js';
import { BACKEND, cli, expectRefusal } from './cli.js';
import { linesOf } from './run/tiny.js';
import { scratchPaths } from './scratch.js';

const scratch = scratchPaths();
const data = scratch();
const run = scratch();

const train = (out: string, ...flags: string[]) =>
  cli('train', 'nbody', '--data', data, '--steps', '4', '--out', out, ...BACKEND, ...flags);
const weightsOf = (folder: string) => readFileSync(join(folder, 'weights.safetensors')).toString('base64');
const resultOf = (folder: string) => JSON.parse(readFileSync(join(folder, 'result.json'), 'utf8'));

/** A copy of `folder` with one file changed, or removed if `change` returns nothing. */
function altered(folder: string, file: string, change: (bytes: Buffer) => Uint8Array | string | undefined): string {
  const copy = scratch();
  cpSync(folder, copy, { recursive: true });
  const content = change(readFileSync(join(copy, file)));
  if (content === undefined) rmSync(join(copy, file));
  else writeFileSync(join(copy, file), content);
  return copy;
}

let first: Awaited<ReturnType<typeof cli>>;
beforeAll(async () => {
  await cli('generate', 'nbody', '--out', data, '--samples', '6', '--test-samples', '3');
  first = await train(run, '--json');
});

describe('train', () => {
  it('prints one JSON object, and leaves a whole run', () => {
    const result = JSON.parse(first.stdout);
    expect(first.code).toBe(0);
    expect(result).toMatchObject({ backend: 'simd', steps: 4, bestStep: 4, model: 'gatr', run });
    expect(Object.keys(result.metrics)).toEqual(['val', 'eval', 'e3_generalization', 'object_generalization']);
    expect(result.metrics.eval.mse).toBeGreaterThan(0);
    expect(resultOf(run)).toEqual(result);
    expect(readdirSync(run)).toEqual([
      'checkpoints',
      'config.json',
      'metrics.jsonl',
      'report.html',
      'result.json',
      'weights.safetensors',
    ]);
    expect(linesOf(run).at(-1)).toEqual({ step: 4, val: result.metrics.val });
  });

  it('gives the same weights for the same seed only, and leaves no tensor behind', async () => {
    const [again, other] = [scratch(), scratch()];
    const tensors = tf.memory().numTensors;
    await train(again);
    await train(other, '--seed', '1');
    expect(weightsOf(again) === weightsOf(run)).toBe(true);
    expect(resultOf(other).metrics.val.mse).not.toBe(resultOf(run).metrics.val.mse);
    expect(tf.memory().numTensors).toBe(tensors);
  });

  it.each(['transformer', 'mlp'])('trains the %s, and ends with a table', async (model) => {
    const { code, stdout } = await train(scratch(), '--model', model);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Split +Predictor +MSE +MAE +Median MSE$/m);
    expect(stdout).toMatch(
      new RegExp(`^eval +${model}( +\\d\\.\\d\\de[+-]\\d+){3}\\n +no motion .*\\n +constant velocity`, 'm'),
    );
    expect(stdout.includes('No score on object_generalization: the mlp takes 4 bodies, not 6.')).toBe(model === 'mlp');
  });

  it('exits with 1 when the loss overflows, and leaves a run that can be evaluated', async () => {
    const extreme = altered(data, 'train.npz', (bytes) => {
      const arrays = readNpz(bytes);
      arrays.x_final.data[0] = 1e30;
      return writeNpz(arrays);
    });
    const out = scratch();
    const { code, stderr } = await train(out, '--data', extreme);
    expect(code).toBe(1);
    expect(stderr).toContain('Training stopped because the loss is Infinity at step 1.');
    expect(resultOf(out)).toMatchObject({ steps: 0, bestStep: 0 });
    expect((await cli('evaluate', out, ...BACKEND)).code).toBe(0);
  });

  it('overwrites nothing, but takes an empty folder', async () => {
    expectRefusal(await train(run), /is not empty/);
    expectRefusal(await train(join(run, 'config.json')), /Cannot create the folder .*config\.json/);
    expect(resultOf(run)).toEqual(JSON.parse(first.stdout));
    const empty = scratch();
    mkdirSync(empty);
    expect((await train(empty, '--steps', '1')).code).toBe(0);
  });

  it('gives runs that start together a folder each', async () => {
    const [parent, { config }] = [scratch(), await RunFolder.open(run)];
    await Promise.all([1, 2, 3].map(async () => (await RunWriter.createUnder(parent, config)).close()));
    expect(readdirSync(parent)).toEqual(['nbody-gatr-1', 'nbody-gatr-2', 'nbody-gatr-3']);
  });

  it.each([
    [['--model', 'cnn'], /no model "cnn". Give --model one of: gatr, gatr-euclidean, gatr-conformal, transformer, mlp/],
    [['--preset', 'best'], /--preset.*"quick"\|"published"/],
    [['--steps', '0'], /--steps.*whole number from 1/],
    [['--steps', '1.5'], /--steps.*whole number from 1/],
    [['--seed', '-1'], /--seed.*whole number from 0/],
    [['--threads', '0'], /--threads.*whole number from 1/],
    [['--backend', 'abacus'], /abacus.*doctor/s],
    [['--step', '3'], /unknown option '--step'.*Did you mean --steps/s],
    [['--data', ''], /--data.*Give a path/],
    [['--data', 'no-such-folder'], /no-such-folder: no such file or directory. Give --data/],
  ])('refuses %j without making a folder', async (flags, message) => {
    const out = scratch();
    expectRefusal(await train(out, ...flags), message);
    expect(existsSync(out)).toBe(false);
  });

  it('refuses training data that the model cannot take', async () => {
    const crowded = altered(data, 'train.npz', () => readFileSync(join(data, 'object_generalization.npz')));
    expectRefusal(await train(scratch(), '--model', 'mlp', '--data', crowded), /train split: the mlp takes 4 bodies/);
  });
});

describe('evaluate', () => {
  it('reproduces the scores of the run', async () => {
    const { stdout } = await cli('evaluate', run, '--json', ...BACKEND);
    expect(JSON.parse(stdout).metrics).toEqual(resultOf(run).metrics);
  });

  it('scores the splits that it finds', async () => {
    const fewer = altered(data, 'eval.npz', () => undefined);
    const { stdout } = await cli('evaluate', run, '--data', fewer, '--json', ...BACKEND);
    expect(Object.keys(JSON.parse(stdout).metrics)).toEqual(['val', 'e3_generalization', 'object_generalization']);
  });

  const tooManyHeads = JSON.stringify({ kind: 'transformer', hiddenChannels: 8, numBlocks: 1, numHeads: 9 });
  const replace = (from: string | RegExp, to: string) => (bytes: Buffer) =>
    Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1');
  it.each([
    ['config.json', () => undefined, /config\.json: no such file or directory. Name a folder that "train" wrote/],
    ['config.json', (bytes: Buffer) => bytes.subarray(0, 50), /config\.json: Not a valid run config/],
    ['config.json', replace('"version": 1', '"version": 2'), /"version".*newer tfjs-clifford/],
    ['config.json', replace('"numHeads"', '"heads"'), /no key "settings\.attention\.heads". Did you mean "numHeads"/],
    ['config.json', replace(/"numBlocks": \d+/, '"numBlocks": 1'), /does not fit the model.*blocks\.1\./s],
    ['config.json', replace(/"settings": .*"recipe"/s, `"settings": ${tooManyHeads}, "recipe"`), /too few for 9 heads/],
    ['weights.safetensors', () => undefined, /weights\.safetensors: no such file/],
    [
      'weights.safetensors',
      (bytes: Buffer) => bytes.subarray(0, -4),
      /weights\.safetensors: The weights file is damaged/,
    ],
    ['weights.safetensors', (bytes: Buffer) => bytes.with(-2, (bytes.at(-2) ?? 0) ^ 1), /weights file is damaged/],
    [
      'weights.safetensors',
      replace('"version":"1"', '"version":"2"'),
      /format version 2, and this release reads up to 1/,
    ],
    ['weights.safetensors', replace(/"sha256"(.*?)"format"/, '"sha512"$1"origin"'), /not the weights file of a run/],
  ])('refuses a run with a faulty %s (%#)', async (file, change, message) => {
    expectRefusal(await cli('evaluate', altered(run, file, change), ...BACKEND), message);
  });
});

describe('the command line', () => {
  const commands = ['train', 'evaluate', 'compare', 'predict', 'import', 'export', 'inspect', 'generate', 'doctor'];
  it.each([[[]], ...commands.map((command) => [[command]])])('has an example for %j', async (words) => {
    const { code, stdout } = await cli(...words, '--help');
    expect(code).toBe(0);
    expect(stdout).toContain(`Examples:\n  tfjs-clifford ${words.join()}`);
  });

  it('lists the back ends', async () => {
    const { backends } = JSON.parse((await cli('doctor', '--json')).stdout);
    expect(backends).toContainEqual({ name: 'simd', available: true, detail: expect.any(String) });
    expect((await cli('doctor')).stdout).toMatch(/^simd +yes +\S/m);
  });

  it('as a process, exits with 2, one message and one JSON object', () => {
    const entry = fileURLToPath(new URL('../../experiments/cli.ts', import.meta.url));
    const args = ['--import', 'tsx', entry, 'train', 'weather', '--json'];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    expect(status).toBe(2);
    expect(stderr).toMatch(/^error: There is no task "weather"\. Choose from: nbody.*\n$/);
    expect(`error: ${JSON.parse(stdout).error}\n`).toBe(stderr);
  });
});

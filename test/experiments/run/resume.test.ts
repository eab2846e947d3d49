import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { RunWriter } from '../../../experiments/run/writer.js';
import { BACKEND, cli, expectRefusal } from '../cli.js';
import { scratchPaths } from '../scratch.js';
import {
  checkpointsOf,
  jsonOf,
  largestDifference,
  lastCheckpoint,
  linesOf,
  TINY,
  VERSION_1,
  weightsOf,
} from './tiny.js';

const scratch = scratchPaths();
const whole = scratch();
const FLAGS = [...TINY, '--steps', '6', '--validate-every', '4', '--schedule', 'constant', ...BACKEND];
const resume = (run: string, ...flags: string[]) =>
  cli('train', 'nbody', '--resume', '--out', run, ...BACKEND, ...flags);

function copy(from = whole) {
  const run = scratch();
  cpSync(from, run, { recursive: true });
  return run;
}

function edit(path: string, from: string, to: string) {
  writeFileSync(path, readFileSync(path, 'latin1').replace(from, to), 'latin1');
}

function expectSameEnd(run: string) {
  expect(weightsOf(run)).toEqual(weightsOf(whole));
  expect(linesOf(run)).toEqual(linesOf(whole));
  expect(jsonOf(run, 'result.json').metrics).toEqual(jsonOf(whole, 'result.json').metrics);
}

beforeAll(() => cli('train', ...FLAGS, '--out', whole));

describe('train --resume', () => {
  it('starts where there is no run, over what a killed process left', async () => {
    const run = scratch();
    mkdirSync(run);
    for (const name of ['.lock', 'config.json.77.tmp']) writeFileSync(join(run, name), '');
    expect((await cli('train', ...FLAGS, '--out', run, '--resume')).stderr).toContain('There is no run in');
    expectSameEnd(run);
    expect(readdirSync(run)).toEqual(readdirSync(whole));
  });

  it('takes the same command line again, and restores the files that follow from the checkpoint', async () => {
    const run = copy();
    for (const name of ['weights.safetensors', 'result.json', 'report.html']) rmSync(join(run, name));
    expect((await cli('train', ...FLAGS, '--out', run, '--resume')).code).toBe(0);
    expectSameEnd(run);
  });

  it('lengthens a run', async () => {
    const run = scratch();
    await cli('train', ...FLAGS, '--out', run, '--steps', '4');
    expect(JSON.parse((await resume(run, '--steps', '6', '--json')).stdout).steps).toBe(6);
    expectSameEnd(run);
    expect(jsonOf(run, 'config.json')).toEqual(jsonOf(whole, 'config.json'));
  });

  it('names a damaged checkpoint, sets it aside, and goes back to the one before', async () => {
    const run = copy();
    const newest = checkpointsOf(run)[1];
    edit(newest, 'linear_in', 'linear_im');
    expect((await resume(run)).stderr).toContain(`warning: The checkpoint ${newest} is damaged`);
    expect(existsSync(`${newest}.damaged`)).toBe(true);
    expectSameEnd(run);
  });

  it('passes over a damaged line of metrics', async () => {
    const run = copy();
    edit(join(run, 'metrics.jsonl'), '{"step":2', '{"st');
    expect((await resume(run)).stderr).toMatch(/metrics.jsonl is damaged from line 2/);
    expect(linesOf(run)).toHaveLength(linesOf(whole).length - 1);
  });

  const fewerSamples = scratch();
  cpSync(join(VERSION_1, 'data'), fewerSamples, { recursive: true });
  cpSync(join(fewerSamples, 'eval.npz'), join(fewerSamples, 'train.npz'));
  const intact = () => undefined;
  it.each([
    [
      [],
      (run: string) => checkpointsOf(run).forEach((path) => truncateSync(path, 900)),
      /6.safetensors: The checkpoint is damaged/,
    ],
    [[], (run: string) => edit(checkpointsOf(run)[1], '"version":"1"', '"version":"2"'), /format version 2.*Update/],
    [[], (run: string) => rmSync(join(run, 'checkpoints'), { recursive: true }), /has weights but no checkpoint/],
    [[], (run: string) => edit(join(run, 'config.json'), '"seed": 0', '"seed": 1'), /seed of .* was 0, and is now 1/],
    [
      [],
      (run: string) => edit(join(run, 'config.json'), '"numBlocks": 1', '"numBlocks": 2'),
      /do not fit the settings/,
    ],
    [['--seed', '5'], intact, /started with "seed" 0, and cannot go on with 5/],
    [['--model', 'mlp'], intact, /started with "model" gatr/],
    [['--learning-rate', '1'], intact, /started with "recipe.learningRate" 0.002/],
    [['--steps', '5'], intact, /already made 6 steps/],
    [['--data', fewerSamples], intact, /number of training samples of .* was 10, and is now 2/],
  ])('changes nothing when it refuses %j (%#)', async (flags, spoil, message) => {
    const run = copy();
    spoil(run);
    const contents = () =>
      readdirSync(run, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'base64'))
        .join();
    const before = contents();
    expectRefusal(await resume(run, ...flags), message);
    expect(contents() === before).toBe(true);
  });

  it('needs a run of this task, that nobody else is writing', async () => {
    expectRefusal(await cli('train', 'nbody', '--resume'), /--resume needs --out/);
    expectRefusal(await cli('train', 'hulls', '--resume', '--out', whole), /is a run of nbody, not of hulls/);
    const holder = await RunWriter.reopen(whole);
    expectRefusal(await resume(whole), new RegExp(`in use by process ${process.pid} on`));
    await holder.close();
  });
});

describe('train --from', () => {
  it("starts a new run with another's network and weights", async () => {
    const run = scratch();
    const flags = [
      '--data',
      join(VERSION_1, 'data'),
      '--steps',
      '1',
      '--learning-rate',
      '1e-5',
      '--weight-decay',
      '0',
      '--seed',
      '9',
    ];
    expect((await cli('train', 'nbody', '--from', whole, '--out', run, ...flags, ...BACKEND)).code).toBe(0);
    expect(largestDifference(lastCheckpoint(run).weights, weightsOf(whole))).toBeCloseTo(1e-5, 6);
    expectRefusal(await cli('train', 'nbody', '--from', whole, '--model', 'mlp'), /run of gatr on nbody, not of mlp/);
  });
});

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { toArguments } from '../../../experiments/official/config.js';
import { identify } from '../../../experiments/official/identify.js';
import { layerOf } from '../../../experiments/official/layer.js';
import { TASKS } from '../../../experiments/tasks.js';
import * as ga from '../../../src/index.js';
import { readNpy, writeNpy } from '../../../src/io/npy.js';
import { readCheckpoint } from '../../../src/io/pytorch/checkpoint.js';
import { arraysOf, torchFixturePath } from '../../io/pytorch/files.js';
import { BACKEND, cli, expectRefusal } from '../cli.js';
import { scratchPaths } from '../scratch.js';

const scratch = scratchPaths();
const fixture = (name: string) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));
const [WEIGHTS, DATA] = [fixture('official-gatr.pt'), fixture('official-val.npz')];
const official = JSON.parse(readFileSync(fixture('official-gatr.json'), 'utf8'));
const run = scratch();

function write(name: string, content: string | Uint8Array) {
  const folder = scratch();
  mkdirSync(folder);
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function json(...args: string[]) {
  const { code, stdout, stderr } = await cli(...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

beforeAll(async () => {
  const imported = await json('import', 'nbody', WEIGHTS, '--out', run, ...BACKEND);
  expect(imported).toMatchObject({
    model: 'gatr',
    prefix: 'net.',
    config: fixture('official-gatr.json'),
    warnings: [],
  });
});

describe('import and export', () => {
  it.each(['pt', 'safetensors'])('give back the official state dict and its arguments, as %s', async (format) => {
    const out = join(scratch(), `model.${format}`);
    const { config } = await json('export', run, '--out', out, ...BACKEND);
    expect(arraysOf(readFileSync(out))).toEqual(arraysOf(readFileSync(WEIGHTS)));
    expect(JSON.parse(readFileSync(config, 'utf8'))).toEqual({ ...official, predictions: undefined });
    expectRefusal(await cli('export', run, '--out', out), /already exists/);
  });

  it('warn of what the shapes cannot tell', async () => {
    const { warnings } = await json(
      'import',
      'nbody',
      write('w.pt', readFileSync(WEIGHTS)),
      '--out',
      scratch(),
      ...BACKEND,
    );
    expect(warnings).toEqual([expect.stringMatching(/mlp\.activation = gelu/)]);
  });

  it.each([
    [
      'net:\n  num_blocks: 2',
      /sets numBlocks to 2, but the weights have 1.*Missing: blocks\.1\..*blocks\.1\.mlp\.layers\.2\.s2s\.weight/s,
    ],
    ['num_blocks: 1000000000', /the weights have 1/],
    ['num_blcks: 1', /Did you mean "numBlocks"/],
  ])('make no run from the config %j', async (config, message) => {
    const out = scratch();
    expectRefusal(
      await cli('import', 'nbody', WEIGHTS, '--config', write('c.yaml', config), '--out', out, ...BACKEND),
      message,
    );
    expect(existsSync(out)).toBe(false);
  });

  it('refuse the weights of another task, and a pickle of code', async () => {
    expectRefusal(
      await cli('import', 'hulls', torchFixturePath('module.pt'), '--out', scratch()),
      /no official model of hulls/,
    );
    expectRefusal(
      await cli('import', 'nbody', torchFixturePath('plain.pkl'), '--out', scratch()),
      /nothing in it was run/,
    );
  });

  const models = TASKS.flatMap((task) =>
    (task.official ?? []).map((model) => [task.name, model.model, task, model] as const),
  );
  it.each(models)('recognise the model and settings of %s %s', async (_, name, task, model) => {
    const settings = task.presets.quick.models[name].settings as Record<string, unknown>;
    const narrow = Object.entries(settings).map(([key, value]) => [key, /Channels$|Features/.test(key) ? 8 : value]);
    const small = Object.fromEntries(narrow);
    const built = task.createModel(small, 0);
    const { entries } = readCheckpoint(await ga.savePyTorchWeights(layerOf(built), { prefix: model.prefix }));
    built.net.dispose();
    const found = identify(task, 'file', entries, { path: 'config', tree: toArguments(model, small) });
    expect(found).toEqual({ official: model, settings: small, assumed: [], conflicts: [] });
  });
});

describe('predict', () => {
  const arrays = ga.readNpz(readFileSync(DATA));
  const rows = Array.from({ length: 16 }, (_, body) => [
    arrays.m.data[body],
    ...[arrays.x_initial, arrays.v_initial].flatMap(({ data }) => [...data.slice(3 * body, 3 * body + 3)]),
  ]) as number[][];
  const table = (count: number) =>
    write(
      't.csv',
      ['system,m,x,y,z,vx,vy,vz', ...rows.slice(0, count).map((row, body) => [body >> 2, ...row].join())].join('\n'),
    );
  const expectOfficial = (values: number[]) => {
    const wanted: number[] = official.predictions.flat(2);
    expect(Math.max(...values.map((value, at) => Math.abs(value - wanted[at])))).toBeLessThan(1e-4);
  };

  it("gives the official code's positions, from arrays and from a table", async () => {
    const array = write('a.npy', writeNpy({ dtype: 'F64', shape: [4, 4, 7], data: Float64Array.from(rows.flat()) }));
    for (const input of [DATA, array, table(16)]) {
      const output = `${scratch()}.npy`;
      const { predictions } = await json('predict', run, input, '--output', output, ...BACKEND);
      expectOfficial(predictions.flat(2));
      expect(readNpy(readFileSync(output))).toEqual({
        dtype: 'F32',
        shape: [4, 4, 3],
        data: Float32Array.from(predictions.flat(2)),
      });
    }
  });

  it('takes systems of different sizes, which fit a table and no array', async () => {
    const [input, output] = [table(7), `${scratch()}.csv`];
    await json('predict', run, input, '--output', output, ...BACKEND);
    const lines = readFileSync(output, 'utf8').trim().split('\n');
    expect([lines.length, lines[0]]).toEqual([8, 'system,body,x,y,z']);
    expectOfficial(lines.slice(1, 5).flatMap((line) => line.split(',').slice(2).map(Number)));
    expectRefusal(await cli('predict', run, input, '--output', `${scratch()}.npz`, ...BACKEND), /differ in size/);
  });

  it("keeps its input, and refuses another task's flag", async () => {
    const input = table(4);
    expectRefusal(await cli('predict', run, input, '--output', input), /is the input/);
    expectRefusal(await cli('predict', run, input, '--output', 'out.txt'), /\.csv, \.npz, \.npy/);
    expectRefusal(await cli('predict', run, input, '--steps', '2'), /--steps does not apply/);
  });
});

describe('inspect', () => {
  it('describes arrays and checkpoints', async () => {
    const array = write('a.npy', writeNpy({ dtype: 'F32', shape: [4], data: Float32Array.of(3, NaN, -1, Infinity) }));
    expect((await json('inspect', array)).arrays).toEqual([
      { name: 'array', dtype: 'F32', shape: [4], min: -1, max: 3, notFinite: 2 },
    ]);
    expect(await json('inspect', torchFixturePath('training.pt'))).toMatchObject({
      kind: 'checkpoint',
      values: 15,
      pythonNames: expect.arrayContaining(['posix.mkdir']),
    });
  });

  it("notices a changed bit in a run's weights", async () => {
    const bytes = readFileSync(join(run, 'weights.safetensors'));
    bytes[bytes.length - 1] ^= 1;
    expectRefusal(await cli('inspect', write('w.safetensors', bytes)), /damaged/);
  });
});

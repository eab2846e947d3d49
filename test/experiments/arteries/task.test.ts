import * as tf from '@tensorflow/tfjs';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { loadSplits } from '../../../experiments/arteries/load.js';
import { createModel } from '../../../experiments/arteries/model.js';
import { published, quick } from '../../../experiments/arteries/presets.js';
import { writeHdf5 } from '../../../experiments/hdf5.js';
import { writeVtp } from '../../../experiments/meshes/formats/vtp-writer.js';
import { readMesh } from '../../../experiments/meshes/read.js';
import { pickRows, turnOver, type Surface } from '../../../experiments/meshes/surface.js';
import { useTestBackend } from '../../support/backend.js';
import { expectNoLeak } from '../../support/leaks.js';
import { BACKEND, cli, expectRefusal } from '../cli.js';
import { closedTube, FIXTURES, openTube, toObj } from '../meshes/samples.js';
import { scratchPaths } from '../scratch.js';

const scratch = scratchPaths();
const cache = scratch();
const SMALL = ['--steps', '2', '--set', 'settings.numBlocks=1', ...BACKEND];
const json = async (...args: string[]) => {
  const { code, stdout, stderr } = await cli(...args, '--json');
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
};
const saved = (extension: string, content: string) => {
  const path = scratch() + extension;
  writeFileSync(path, content);
  return path;
};
const labelled = (surface: Surface, name: string, components = 3) => {
  const values = surface.positions.slice(0, (components * surface.positions.length) / 3);
  return writeVtp({ ...surface, pointArrays: new Map([[name, { type: 'Float32', components, values }]]) }, name);
};

useTestBackend('simd');
const [data, run] = [`${scratch()}.hdf5`, scratch()];
let trained: Awaited<ReturnType<typeof json>>;
beforeAll(async () => {
  vi.stubEnv('TFJS_CLIFFORD_CACHE', cache);
  await json('generate', 'arteries', '--out', data, '--samples', '3', '--test-samples', '2', '--vertices', '200');
  trained = await json('train', 'arteries', '--data', data, '--out', run, ...SMALL);
});
afterAll(() => void vi.unstubAllEnvs());

describe('the models', () => {
  it('have the published number of parameters', () => {
    const { net } = createModel(published.models.gatr.settings, 0);
    const weights = Object.values(net.stateDict()).filter(({ trainable }) => trainable);
    expect(weights.reduce((sum, { size }) => sum + size, 0)).toBe(246_418);
    net.dispose();
  });

  it.each(Object.keys(quick.models))('%s gives a packed batch the weighted loss of its meshes', async (name) => {
    const { train } = await loadSplits(data, ['train'], []);
    const model = createModel({ ...quick.models[name].settings, numBlocks: 1 }, 0);
    const scoreOf = async (indices: number[]) => {
      const batch = await train.batch(indices);
      const total = tf.tidy(() => model.loss(batch).dataSync()[0]) * Number(await model.weigh?.(batch));
      tf.dispose(batch);
      return total;
    };
    expect((await scoreOf([0, 1])) / ((await scoreOf([0])) + (await scoreOf([1])))).toBeCloseTo(1, 3);
    await expectNoLeak(async () => void (await model.predict(await train.artery(0))));
    model.net.dispose();
  });
});

describe('a database', () => {
  it('is labelled as the synthetic surrogate, and scored again the same', async () => {
    expect(trained.stderr).toMatch(/3 synthetic surrogate samples/);
    expect(trained.baselines.test.zero.approximationError).toBe(1);
    expect((await json('evaluate', run, ...BACKEND)).metrics).toEqual(trained.metrics);
    expectRefusal(await cli('generate', 'arteries', '--out', data), /already exists/);
    expectRefusal(await cli('evaluate', run, '--units', 'mm'), /--units is for mesh files/);
  });

  it('is preprocessed once, and again if the cache is damaged or removed', async () => {
    const folder = join(cache, 'arteries');
    const stamps = () => readdirSync(folder).map((name) => statSync(join(folder, name)).ino);
    const before = stamps();
    const { train } = await loadSplits(data, ['train'], []);
    const artery = await train.artery(0);
    expect([before.length, stamps()]).toEqual([7, before]);
    for (const name of readdirSync(folder))
      writeFileSync(join(folder, name), readFileSync(join(folder, name)).fill(1, 900, 904));
    expect(await train.artery(0)).toEqual(artery);
    rmSync(folder, { recursive: true });
    expect(await train.artery(0)).toEqual(artery);
  });

  const tube = closedTube(200);
  const rows = (data: Float64Array | BigInt64Array) => ({ data, shape: [data.length / 3, 3] });
  const arrays = {
    pos: rows(tube.positions),
    wss: rows(tube.wss),
    face: rows(BigInt64Array.from(tube.triangles, BigInt)),
    inlet_idx: { data: Uint16Array.from(tube.inlet) },
  };
  const database = async (changes: object) => {
    const path = scratch();
    await writeHdf5(path, (file) => {
      const group = file.create_group('sample_0007');
      for (const [name, array] of Object.entries({ ...arrays, ...changes }))
        if (array) group.create_dataset({ name, ...array });
    });
    return path;
  };

  it('may have other widths of number, and the other name for the inlet', async () => {
    const { test } = await loadSplits(await database({}), [], ['test']);
    expect([test.size, test.entries[0].id, test.synthetic]).toEqual([1, 7, false]);
  });

  it.each<[object, RegExp]>([
    [{}, /has 1 sample\(s\), and none for the split "train"/],
    [{ wss: undefined }, /no array "sample_0007\/wss"/],
    [{ wss: { data: tube.wss, shape: [1, tube.wss.length / 3, 3] } }, /Only steady flow/],
    [{ wss: rows(tube.wss.map(() => 0)) }, /labels are all zero/],
    [{ pos: rows(tube.positions.with(4, NaN)) }, /"sample_0007\/pos" holds NaN at vertex 1/],
    [{ face: rows(Float64Array.from(tube.triangles).with(0, 9999)) }, /index 9999, which is out of range/],
    [{ inlet_idx: { data: Int32Array.of(50) } }, /sample_0007: The inlet vertices are neither/],
  ])('is refused with a cause: %#', async (changes, message) => {
    const command = Object.keys(changes).length > 0 ? ['evaluate', run] : ['train', 'arteries'];
    expectRefusal(await cli(...command, '--data', await database(changes)), message);
  });

  it('is refused if it is truncated', async () => {
    const path = scratch();
    writeFileSync(path, readFileSync(data).subarray(0, 30_000));
    expectRefusal(await cli('train', 'arteries', '--data', path), /truncated/);
  });
});

describe('a folder of meshes', () => {
  const inMillimetres = (surface: Surface) => ({ ...surface, positions: surface.positions.map((x) => 10 * x) });
  const folderOf = (files: Record<string, string>) => {
    const folder = scratch();
    mkdirSync(join(folder, 'other'), { recursive: true });
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    return folder;
  };
  const [open, closed] = [openTube(250), closedTube(200)].map((tube) => labelled(inMillimetres(tube), 'Shear'));

  it('trains with a named array, units and inlets, which the run remembers', async () => {
    const folder = folderOf({
      'a.vtp': open,
      'b.VTP': closed,
      'c.vtp': open,
      '._a.vtp': '',
      'inlets.json': '{"b.VTP": [70, 0, 0]}',
    });
    const out = scratch();
    const result = await json(
      'train',
      'arteries',
      '--data',
      folder,
      '--field',
      'Shear',
      '--units',
      'mm',
      '--out',
      out,
      ...SMALL,
    );
    expect(result.stderr).toMatch(/a.vtp: inlet: the widest of 2 openings, at .* 2.\d+ mm across/);
    expect(result.stderr).toMatch(/b.VTP: inlet: the cap nearest to 70,0,0/);
    expect(result.stderr).not.toMatch(/synthetic/i);
    expect((await json('evaluate', out, ...BACKEND)).metrics).toEqual(result.metrics);
    expect((await json('evaluate', out, '--trim', ...BACKEND)).metrics).not.toEqual(result.metrics);
  });

  it.each<[Record<string, string>, RegExp]>([
    [{}, /holds no database.hdf5 and no meshes/],
    [{ 'a.vtp': open }, /a.vtp: There is no point array "wss", only "Shear". .* --field/],
    [{ 'a.vtp': labelled(openTube(200), 'wss', 1) }, /has 1 component/],
    [{ 'a.vtp': labelled(closedTube(200), 'WSS') }, /a.vtp: The mesh is closed/],
    [{ 'a.vtp': open, 'inlets.json': '{"b.vtp": [1, 2, 3]}' }, /inlets.json: There is no mesh "b.vtp"/],
    [{ 'a.vtp': open, 'inlets.json': '{"a.vtp": [1, 2]}' }, /"a.vtp" has the wrong form/],
  ])('is refused with a cause: %#', async (files, message) => {
    expectRefusal(await cli('evaluate', run, '--data', folderOf(files)), message);
  });
});

describe('predict', () => {
  const tube = openTube(250);
  const predict = async (input: string, ...flags: string[]) => {
    const output = `${scratch()}.vtp`;
    const result = await json('predict', run, input, '--output', output, ...flags, ...BACKEND);
    const { pointArrays, positions } = await readMesh(output);
    return {
      ...result,
      positions,
      arrays: Object.fromEntries([...pointArrays].map(([name, { values }]) => [name, values])),
    };
  };

  it('follows a rotation, a shift and a change of units, whatever the winding, duplicates and strays', async () => {
    const clean = await predict(saved('.vtp', labelled(tube, 'wss')));
    expect(clean).toMatchObject({
      warnings: [],
      trainedOn: 'synthetic surrogate',
      inlet: { choice: 'the widest of 2 openings' },
    });
    expect(Object.keys(clean.arrays)).toEqual(['wss', 'inlet_distance_cm', 'predicted', 'wss_input']);

    const turn = (values: Float64Array) => values.map((_, at) => values[at - (at % 3) + ((at + 1) % 3)]);
    const positions = Float64Array.of(
      ...turn(pickRows(tube.positions, 3, tube.triangles)).map((x) => 10 * x + 300),
      0,
      0,
      0,
    );
    const triangles = tube.triangles.map((_, at) => at);
    for (let triangle = 0; 3 * triangle < triangles.length; triangle++) turnOver(triangles, triangle);
    const messy = await predict(saved('.OBJ', toObj({ positions, triangles })), '--units', 'mm');
    expect(messy.positions).toEqual(positions);
    expect([...messy.arrays.predicted.subarray(-2)]).toEqual([1, 0]);
    const wanted = turn(pickRows(clean.arrays.wss, 3, tube.triangles));
    expect(Math.max(...wanted.map((x, at) => Math.abs(x - messy.arrays.wss[at])))).toBeLessThan(0.01 * clean.wss.max);
  });

  it('trims on request, takes the inlet it is told, and warns of strange sizes', async () => {
    const input = saved('.obj', toObj(tube));
    const trimmed = await predict(input, '--trim', '--inlet', '(7, -0.1, 0)');
    expect(trimmed.inlet.centre[0]).toBeCloseTo(7);
    expect(trimmed.predictedVertices).toBeLessThan(0.8 * trimmed.vertices);
    expect(trimmed.arrays.predicted.filter(Boolean)).toHaveLength(trimmed.predictedVertices);
    expect((await predict(input, '--units', 'm')).warnings).toEqual([
      expect.stringMatching(/far outside.*inlet diameter is 2\d/),
    ]);
  });

  it('refuses bad input', async () => {
    const closed = saved('.obj', toObj(closedTube(200)));
    expectRefusal(await cli('predict', run, closed, ...BACKEND), /closed.*--inlet/);
    expectRefusal(await cli('predict', run, closed, '--inlet', '1,2', ...BACKEND), /Give three numbers/);
    expectRefusal(await cli('predict', run, closed, '--units', 'inch', ...BACKEND), /m, cm, mm, um/);
    expectRefusal(await cli('predict', run, data, ...BACKEND), /Give a mesh file/);
  });
});

it('inspect describes a mesh', async () => {
  const described = await json('inspect', join(FIXTURES, 'raw.vtp'));
  expect(described).toMatchObject({
    vertices: 24,
    faces: 18,
    triangles: 36,
    area: expect.closeTo(18),
    openBoundaries: 2,
  });
  expect((await cli('inspect', join(FIXTURES, 'pieces.vtp'))).stdout).toMatch(/Needs repair +duplicate vertices/);
  expectRefusal(await cli('inspect', saved('.ply', 'ply\nformat ascii 1.0\n')), /\.ply: The file is truncated/);
});

/** Other people's files, which are no part of this repository. They lie in MESHES_DIR, or in ../shared/data/meshes. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { geodesicDistances } from '../../../experiments/meshes/geodesics.js';
import { chooseInlet } from '../../../experiments/meshes/inlet.js';
import { parseMesh, readMesh } from '../../../experiments/meshes/read.js';
import { repair } from '../../../experiments/meshes/repair.js';
import type { Surface } from '../../../experiments/meshes/surface.js';
import { cli, expectRefusal } from '../../experiments/cli.js';
import { closedTube } from '../../experiments/meshes/samples.js';
import { scratchPaths } from '../../experiments/scratch.js';

const FOLDER = process.env.MESHES_DIR ?? join(import.meta.dirname, '../../../../shared/data/meshes');
const PYTHON = process.env.PYTHON ?? 'python3';
const hasFiles = existsSync(join(FOLDER, 'expected.json'));
const hasModule = (name: string) => spawnSync(PYTHON, ['-c', `import ${name}`]).status === 0;
const scratch = scratchPaths();

type Counts = Record<
  'vertices' | 'faces' | 'triangles' | 'area' | 'openBoundaries' | 'openBoundariesAfterWelding',
  number
>;
type Facts = Counts & { pointArrays: Record<string, { shape: number[]; meanMagnitude: number }> };
const expected: Record<string, Facts> = hasFiles ? JSON.parse(readFileSync(join(FOLDER, 'expected.json'), 'utf8')) : {};

function python(script: string, args: string[], input?: string) {
  const { stdout, stderr } = spawnSync(PYTHON, [join(import.meta.dirname, script), ...args], {
    input,
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

async function json(...args: string[]) {
  const { code, stdout, stderr } = await cli(...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe.skipIf(!hasFiles)('public meshes', () => {
  it('are 18', () => expect(Object.keys(expected)).toHaveLength(18));

  it.each(Object.entries(expected))('%s has the values that VTK finds', async (file, facts) => {
    const { vertices, faces, triangles, openBoundaries, openBoundariesAfterWelding } = facts;
    const found: Facts = await json('inspect', join(FOLDER, file));
    expect(found).toMatchObject({ vertices, faces, triangles, openBoundaries, openBoundariesAfterWelding });
    expect(found.area / facts.area).toBeCloseTo(1, 5);
    expect(Object.keys(found.pointArrays)).toEqual(Object.keys(facts.pointArrays));
    for (const [name, { shape, meanMagnitude }] of Object.entries(facts.pointArrays)) {
      expect(found.pointArrays[name].shape).toEqual(shape);
      expect(found.pointArrays[name].meanMagnitude / meanMagnitude).toBeCloseTo(1, 4);
    }
    const bytes = readFileSync(join(FOLDER, file));
    if (!file.endsWith('.obj'))
      expect(() => parseMesh(file, bytes.subarray(0, 0.8 * bytes.length))).toThrow(/truncated/);
  });
});

describe.skipIf(!hasFiles || !hasModule('vtkmodules'))('predictions for real vessels', () => {
  const run = scratch();
  beforeAll(async () => {
    const data = scratch();
    await json('generate', 'arteries', '--out', data, '--samples', '2');
    await json('train', 'arteries', '--model', 'lab-gatr', '--data', data, '--steps', '2', '--out', run);
  });

  it.each([
    ['vessels/aorta_wss.vtp', 'opening'],
    ['vessels/example_aorta_reg.obj', 'opening'],
    ['vessels/example_aorta.obj', 'cap', '--inlet', '-159,41,125'],
    ['vessels/example_segmentation.stl', 'rounded end', '--inlet', '-190,-130,38'],
    ['gpl/artery.vtp', 'opening'],
    ['gpl/artery_distance_to_sphere.vtp', 'opening'],
    ['gpl/aneurysm_vascular_model.stl', 'opening'],
    ['gpl/cylinder.vtp', 'opening'],
  ])("on %s open in VTK's reader", async (file, kind, ...flags) => {
    const [input, output] = [join(FOLDER, file), `${scratch()}.vtp`];
    if (flags.length > 0) expectRefusal(await cli('predict', run, input), /closed/);
    const result = await json('predict', run, input, '--units', 'mm', '--output', output, ...flags);
    expect(result.inlet.kind).toBe(kind);
    expect(python('read_vtp.py', [output])).toEqual({
      vertices: expected[file].vertices,
      triangles: expected[file].triangles,
      vectors: 'wss',
      largest: expect.closeTo(result.wss.max, 1),
      note: expect.stringContaining('synthetic surrogate'),
    });
  });
});

describe.skipIf(!hasModule('potpourri3d'))('geodesics agree with potpourri3d', () => {
  function gapOn(surface: Surface, sources: Int32Array) {
    const input = JSON.stringify({
      positions: [...surface.positions],
      triangles: [...surface.triangles],
      sources: [...sources],
    });
    const theirs: number[] = python('heat.py', [], input);
    return (
      Math.max(...geodesicDistances(surface, sources).map((x, v) => Math.abs(x - theirs[v]))) / Math.max(...theirs)
    );
  }

  it('on a bent, narrowed tube of 7,000 vertices', () => {
    const stenoses = [{ centre: 1, halfWidth: 0.4, severity: 0.5, eccentricity: 0.8 }];
    const tube = closedTube(7000, { radius: 0.15, bend: [0.4, -0.3, 0.2], stenoses });
    expect(gapOn(tube, tube.inlet)).toBeLessThan(1e-4);
  });

  it.skipIf(!hasFiles).each(['vessels/aorta_wss.vtp', 'gpl/artery.vtp', 'gpl/artery_distance_to_sphere.vtp'])(
    'on %s',
    async (file) => {
      const surface = repair(await readMesh(join(FOLDER, file)));
      expect(gapOn(surface, chooseInlet(surface).vertices)).toBeLessThan(1e-3);
    },
  );
});

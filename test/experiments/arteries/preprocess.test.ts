import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readStoredArtery, vesselOf } from '../../../experiments/arteries/database.js';
import { measure, scoreMesh } from '../../../experiments/arteries/metrics.js';
import { reorient } from '../../../experiments/arteries/orientation.js';
import { preprocess, type Artery } from '../../../experiments/arteries/preprocess.js';
import { databaseSplitSizes, inNameOrder } from '../../../experiments/arteries/source.js';
import { SurrogateFlow } from '../../../experiments/arteries/surrogate-flow.js';
import { meshSurrogate } from '../../../experiments/arteries/surrogate-mesh.js';
import { geodesicDistances } from '../../../experiments/meshes/geodesics.js';
import { repair } from '../../../experiments/meshes/repair.js';
import {
  coneVolume,
  partOf,
  pickRows,
  placesIn,
  surfaceArea,
  vertexNormals,
} from '../../../experiments/meshes/surface.js';
import { cross, dot, length, subtract, vectorAt } from '../../../experiments/meshes/vector.js';
import { KdTree } from '../../../src/ops/graphs/kd-tree.js';
import { closedTube, STRAIGHT } from '../meshes/samples.js';
import expected from './fixtures/expected.json' with { type: 'json' };

const stored = (name: string) => readStoredArtery(join(import.meta.dirname, 'fixtures/database.hdf5'), name);
const fake = ({ wss }: Artery) => wss.map((x) => 0.9 * x + 0.1);
const largestGap = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Math.max(...Array.from(a, (x, at) => Math.abs(x - b[at])));

describe('the published preprocessing and metrics', () => {
  it.each(expected.samples)('are reproduced on $name', async (sample) => {
    const vessel = vesselOf(await stored(sample.name));
    expect(surfaceArea(vessel) / sample.surfaceArea).toBeCloseTo(1, 6);
    const cones = Array.from({ length: sample.numFaces }, (_, t) => coneVolume(vessel, t, [0, 0, 0]));
    expect(cones.reduce((a, b) => a + b) / sample.signedVolume).toBeCloseTo(1, 6);
    expect(
      largestGap(pickRows(vertexNormals(vessel), 3, sample.probes.index), sample.probes.normal.flat()),
    ).toBeLessThan(1e-5);
    expect(largestGap(geodesicDistances(vessel, vessel.inlet), sample.geodesicAll)).toBeLessThan(1e-4);

    const artery = preprocess(vessel, true);
    expect(artery.inletDiameter).toBeCloseTo(sample.inletDiameter, 6);
    expect([artery.mask.length, artery.triangles.length / 3, artery.mask.filter(Boolean).length]).toEqual([
      sample.keptVertices,
      sample.keptFaces,
      sample.maskedInVertices,
    ]);
    for (const [name, score] of Object.entries(scoreMesh(artery, fake(artery)))) {
      expect(score / sample.metrics[name as 'mse'], name).toBeCloseTo(1, 5);
    }
  });

  it('are summed up over a split, in any orientation', async () => {
    const arteries = await Promise.all(
      expected.samples.map(async ({ name }) => preprocess(vesselOf(await stored(name)), true)),
    );
    const metrics = await measure(fake, { size: 2, artery: async (index) => arteries[index] }, expected.labelScale);
    const [first, second] = expected.samples.map((sample) => sample.metrics);
    expect(metrics.nmae).toBeCloseTo((first.nmae + second.nmae) / 2, 7);
    expect(metrics.loss).toBeCloseTo((first.mseNormalized + second.mseNormalized) / 2, 7);
    expect(metrics.deltaMaxMedian).toBeCloseTo((first.deltaMax + second.deltaMax) / 2, 3);
    expect(metrics.deltaMaxP75).toBeCloseTo(0.25 * first.deltaMax + 0.75 * second.deltaMax, 3);
  });

  it('take the area within the rim of an open inlet, and refuse a tube too short to trim', () => {
    const closed = closedTube(900);
    const open = partOf(closed, (vertex) => closed.wss[3 * vertex] > 0);
    const inlet = closed.inlet
      .map((vertex) => placesIn(open.origins, closed.pressure.length)[vertex])
      .filter((v) => v >= 0);
    expect(vesselOf({ ...open, inlet, wss: open.positions }).inletArea).toBeCloseTo(vesselOf(closed).inletArea, 9);
    const squat = { ...closed, positions: closed.positions.map((x, at) => (at % 3 ? x : x / 3)) };
    expect(() => preprocess(vesselOf(squat), true)).toThrow(/inlet diameters long/);
  });

  it('split as GATr does, or 80/10/10', () => {
    expect([2000, 1999, 100, 6, 3, 2].map(databaseSplitSizes)).toEqual([
      [1600, 199, 200],
      [1599, 200, 200],
      [80, 10, 10],
      [4, 1, 1],
      [1, 1, 1],
      [0, 0, 2],
    ]);
    expect(inNameOrder(['a10', 'b1', 'a9'])).toEqual(['a9', 'a10', 'b1']);
  });
});

it('gives each sample one orientation, half of them mirrors, with faces that agree with the normals', () => {
  const artery = preprocess(vesselOf(closedTube(300)), false);
  const turned = Array.from({ length: 60 }, (_, id) => reorient(artery, id));
  expect(reorient(artery, 7)).toEqual(turned[7]);
  const handedness = ({ positions: p }: Artery) => dot(vectorAt(p, 100), cross(vectorAt(p, 150), vectorAt(p, 152))) > 0;
  expect(Math.abs(turned.filter(handedness).length - 30)).toBeLessThan(12);
  for (const { positions, triangles, normals, wss } of turned.slice(0, 8)) {
    expect(largestGap(vertexNormals({ positions: Float64Array.from(positions), triangles }), normals)).toBeLessThan(
      1e-4,
    );
    expect(dot(vectorAt(wss, 100), vectorAt(positions, 100))).toBeCloseTo(
      dot(vectorAt(artery.wss, 100), vectorAt(artery.positions, 100)),
      3,
    );
  }
});

describe('the synthetic surrogate', () => {
  it.each(Object.entries(expected.generatorParameters))(
    'agrees with another implementation on %s',
    async (name, tube) => {
      const [theirs, ours] = [await stored(name), meshSurrogate(new SurrogateFlow(tube), 12)];
      expect([ours.positions.length, ours.triangles.length]).toEqual([
        theirs.positions.length,
        theirs.triangles.length,
      ]);
      expect(Object.values(repair(ours).changes)).toEqual([0, 0, 0, 0]);
      const tree = new KdTree(ours.positions, 3);
      for (let v = 0; v < ours.pressure.length; v++) {
        const wss = vectorAt(theirs.wss, v);
        const gap = length(subtract(vectorAt(ours.wss, tree.nearest(theirs.positions, v, 1)[0]), wss));
        expect(gap / (10 + length(wss))).toBeLessThan(0.005);
      }
    },
  );

  it("is Poiseuille's flow in a straight tube", () => {
    const { wss, pressure } = closedTube(500);
    expect(largestGap(wss.subarray(600, 603), [(80 * 0.035) / STRAIGHT.radius, 0, 0])).toBeLessThan(1e-9);
    expect(pressure[0] - 133_322).toBeCloseTo((8 * 0.035 * 20 * 7) / STRAIGHT.radius ** 2, 6);
  });
});

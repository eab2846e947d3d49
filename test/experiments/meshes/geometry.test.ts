import { describe, expect, it } from 'vitest';
import { findCaps } from '../../../experiments/meshes/ends.js';
import { geodesicDistances } from '../../../experiments/meshes/geodesics.js';
import { chooseInlet } from '../../../experiments/meshes/inlet.js';
import { IntrinsicTriangulation } from '../../../experiments/meshes/intrinsic.js';
import { repair } from '../../../experiments/meshes/repair.js';
import { pickRows, surfaceArea, turnOver, vertexNormals, type Surface } from '../../../experiments/meshes/surface.js';
import { findBoundaries } from '../../../experiments/meshes/topology.js';
import { Random } from '../../../experiments/random.js';
import { closedTube, LENGTH, openTube, STRAIGHT } from './samples.js';

/** How far the distances on a straight tube lie from x. */
function errorAlong(tube: Surface) {
  const distances = geodesicDistances(tube, chooseInlet(tube, [-1, 0, 0]).vertices);
  return distances.reduce((most, distance, v) => Math.max(most, Math.abs(distance - tube.positions[3 * v])), 0);
}

describe('geodesics', () => {
  it('are right on a tube of 7,000 vertices, where the heat falls below float32', () => {
    const tube = openTube(7400);
    expect(tube.positions.length / 3).toBeGreaterThan(7000);
    expect(errorAlong(tube)).toBeLessThan(0.025);
  });

  it('are right on a tube so long that the heat would fall below float64', () => {
    const rings = 1500;
    const positions = Array.from({ length: 3 * rings }, (_, v) => [
      Math.floor(v / 3),
      Number(v % 3 === 1),
      Number(v % 3 === 2),
    ]);
    const triangles = positions
      .slice(3)
      .flatMap((_, v) => [v, v + (v % 3 === 2 ? -2 : 1)])
      .flatMap((a, at, all) => (at % 2 ? [] : [a, all[at + 1], a + 3, all[at + 1], all[at + 1] + 3, a + 3]));
    const tube = { positions: Float64Array.from(positions.flat()), triangles: Int32Array.from(triangles) };
    const distances = geodesicDistances(tube, Int32Array.of(0, 1, 2));
    expect(distances.every((distance, v) => v < 3 || distance > distances[v - 3] + 0.7)).toBe(true);
  });

  it('are right on skewed triangles, which flips make Delaunay without changing the area', () => {
    const tube = openTube(3000);
    const random = new Random(1, 'skew');
    tube.positions.forEach((x, at, all) => at % 3 === 0 && x > 0.01 && (all[at] += random.uniform(-0.02, 0.02)));
    const mesh = new IntrinsicTriangulation(tube);
    mesh.makeDelaunay();
    expect(mesh.corners).not.toEqual(tube.triangles);
    const area = mesh.lengths.reduce((sum, length, side) => sum + (length * mesh.apex(side)[1]) / 6, 0);
    expect(area).toBeCloseTo(surfaceArea(tube), 6);
    // What potpourri3d 1.4.0 gives for this mesh.
    expect(Math.max(...geodesicDistances(tube, chooseInlet(tube).vertices))).toBeCloseTo(6.94178, 3);
  });

  it('tolerate triangles without area', () => {
    const tube = openTube(900);
    const [a, b, c] = tube.triangles.subarray(1500, 1503);
    const middle = [0, 1, 2].map((axis) => (tube.positions[3 * a + axis] + tube.positions[3 * b + axis]) / 2);
    const m = tube.positions.length / 3;
    const triangles = Int32Array.of(...tube.triangles, m, b, c, a, b, m);
    triangles[1501] = m;
    expect(errorAlong(repair({ positions: Float64Array.of(...tube.positions, ...middle), triangles }))).toBeLessThan(
      0.02,
    );
  });
});

describe('repair', () => {
  it.each([
    ['closed', closedTube(400)],
    ['open', openTube(400)],
  ])('makes the same %s tube of a soup of turned, repeated and collapsed triangles far from the origin', (_, tube) => {
    expect(Object.values(repair(tube).changes)).toEqual([0, 0, 0, 0]);
    const random = new Random(2, 'soup');
    const corners = Int32Array.of(...tube.triangles, ...tube.triangles.subarray(0, 3), 5, 5, 6);
    for (let triangle = 0; 3 * triangle < corners.length; triangle++)
      if (random.uniform() < 0.7) turnOver(corners, triangle);
    const positions = Float64Array.of(...pickRows(tube.positions, 3, corners), 9, 9, 9).map(
      (x) => x + 500 + random.uniform(0, 1e-7),
    );
    const repaired = repair({ positions, triangles: corners.map((_, at) => at) });
    expect(repaired.changes).toMatchObject({ strayVertices: 1, droppedTriangles: 2 });
    expect(repaired.positions).toHaveLength(tube.positions.length);
    const normals = pickRows(vertexNormals(repaired), 3, repaired.places.subarray(0, corners.length));
    const wanted = pickRows(vertexNormals(tube), 3, corners);
    expect(normals.every((x, at) => Math.abs(x - wanted[at]) < 1e-4)).toBe(true);
    expect(findBoundaries(repaired)).toHaveLength(findBoundaries(tube).length);
  });
});

describe('the inlet', () => {
  const disc = Math.PI * STRAIGHT.radius ** 2;

  it('is the widest opening, or the one nearest to a point', () => {
    const tube = openTube(3000);
    expect(chooseInlet(tube)).toMatchObject({
      kind: 'opening',
      choice: 'the widest of 2 openings',
      area: expect.closeTo(disc, 2),
    });
    expect(chooseInlet(tube).centre[0]).toBeCloseTo(0);
    expect(chooseInlet(tube, [5, 1, 0]).centre[0]).toBeCloseTo(LENGTH);
  });

  it.each([200, 900, 5000])('is the cap nearest to a point, at %i vertices', (vertices) => {
    const tube = closedTube(vertices, {
      ...STRAIGHT,
      stenoses: [{ centre: 1, halfWidth: 0.3, severity: 0.5, eccentricity: 1 }],
    });
    expect(findCaps(tube)).toHaveLength(2);
    expect(chooseInlet(tube, [1, 0, 0]).vertices.sort()).toEqual(tube.inlet);
    expect(chooseInlet(tube, [90, 0, 0]).centre[0]).toBeCloseTo(LENGTH);
    expect(() => chooseInlet(tube)).toThrow(/closed.*--inlet x,y,z. It has caps at/);
  });

  it('is a rounded end if there is no cap, and never the side of the vessel', () => {
    const tube = closedTube(5000);
    const { radius } = STRAIGHT;
    for (let at = 0; at < tube.positions.length; at += 3) {
      const [x, y, z] = tube.positions.subarray(at, at + 3);
      const bulge = Math.sqrt(Math.max(0, radius ** 2 - y ** 2 - z ** 2));
      tube.positions[at] += x < 1 ? -bulge : bulge;
    }
    expect(findCaps(tube)).toEqual([]);
    const inlet = chooseInlet(tube, [-1, 0.1, 0]);
    expect(inlet.kind).toBe('rounded end');
    expect(Math.abs(inlet.area / disc - 1)).toBeLessThan(0.2);
    expect(inlet.centre[0]).toBeLessThan(0);
    expect(chooseInlet(tube, [4.5, 1, 0]).centre[0]).toBeGreaterThan(LENGTH);
  });
});

import { describe, expect, it } from 'vitest';
import { hullVolume } from '../../../experiments/hulls/convex-hull.js';
import { Random } from '../../../experiments/random.js';

/** Points, dimension, offset, and `scipy.spatial.ConvexHull(...).volume` for the coordinates sin((offset + k)²). */
const SCIPY = [
  [6, 5, 0, 0.0012559106299711831],
  [7, 5, 100, 0.08014924607109702],
  [16, 5, 0, 3.439157236505657],
  [16, 5, 200, 2.6448826458008066],
  [16, 5, 400, 2.5583924658513046],
  [16, 5, 600, 2.5304591912367345],
  [32, 5, 0, 7.5527520701067505],
  [12, 2, 0, 2.9938370153542997],
  [20, 3, 0, 4.468053614722353],
  [14, 4, 0, 3.2175093315391172],
  [12, 6, 0, 0.49955469233078453],
];
const AXES = [0, 1, 2, 3, 4];

describe('hullVolume', () => {
  it.each(SCIPY)('matches SciPy for %i points in %i dimensions, from %i', (points, dimension, offset, volume) => {
    const coordinates = Array.from({ length: points * dimension }, (_, k) => Math.sin((offset + k) ** 2));
    expect(hullVolume(coordinates, dimension) / volume).toBeCloseTo(1, 11);
  });

  it.each([1e-6, 1, 1e6])('measures a cube of side %d, whose corners share hyperplanes, in any order', (side) => {
    const corners = new Random(0, `${side}`).permutation(32);
    const coordinates = corners.flatMap((corner) => AXES.map((axis) => side * (3 + ((corner >> axis) & 1))));
    expect(hullVolume(coordinates, 5) / side ** 5).toBeCloseTo(1, 11);
  });

  it('ignores repeated and inner points', () => {
    const crossPolytope = [1, -1].flatMap((sign) => AXES.flatMap((at) => AXES.map((axis) => (axis === at ? sign : 0))));
    expect(hullVolume([0, 0, 0.1, 0, 0, ...crossPolytope, ...crossPolytope], 5)).toBeCloseTo(2 ** 5 / 120, 12);
  });

  it('gives 0 for too few points, and for points in a hyperplane', () => {
    const flat = Array.from({ length: 9 }, (_, k) => [Math.sin(k), Math.cos(k), 0.3 * Math.sin(k) + 1]).flat();
    expect([[], [1, 2, 3], [0, 0, 0, 1, 0, 0, 0, 1, 0], flat].map((points) => hullVolume(points, 3))).toEqual([
      0, 0, 0, 0,
    ]);
  });

  it('refuses more points than it can name', () => {
    expect(() => hullVolume(new Float64Array(66), 2)).toThrow('at most 32 points');
  });
});

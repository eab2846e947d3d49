/** Renders a mesh once, with a depth buffer, so that any values on its vertices can be painted on it. */
import type { MeshPicture } from '../picture.js';
import { extent } from './chart.js';
import type { Pixels } from './panels.js';
import { cross, principalView, unit } from './viewpoint.js';

const WIDTH = 660;
const MARGIN = 6;
const DOT_RADIUS = 2;
/** The brightness of a face that is seen edge-on. One that faces the viewer has 1. */
const AMBIENT = 0.45;

export function renderSurface({ positions, triangles }: MeshPicture): (values: ArrayLike<number>) => Pixels {
  const view = principalView(positions);
  const turned = Array.from({ length: positions.length / 3 }, (_, vertex) => view(positions, vertex));
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => extent(turned.map((point) => point[axis])));
  const scale = (WIDTH - 2 * MARGIN) / (Math.max(right - left, top - bottom) || 1);
  const height = Math.ceil((top - bottom) * scale) + 2 * MARGIN;
  const points = turned.map(([x, y, z]) => [
    WIDTH / 2 + (x - (left + right) / 2) * scale,
    MARGIN + (top - y) * scale,
    z * scale,
  ]);

  // For each pixel: the nearest depth, three vertices with their shares in it, and its brightness.
  const depths = new Float32Array(WIDTH * height).fill(-Infinity);
  const corners = new Int32Array(3 * depths.length);
  const shares = new Float32Array(3 * depths.length);
  const light = new Float32Array(depths.length);
  const paint = (x: number, y: number, vertices: number[], weights: number[], facing: number): void => {
    const pixel = y * WIDTH + x;
    const depth = vertices.reduce((sum, vertex, at) => sum + weights[at] * points[vertex][2], 0);
    if (!(depth > depths[pixel])) return;
    depths[pixel] = depth;
    corners.set(vertices, 3 * pixel);
    shares.set(weights, 3 * pixel);
    light[pixel] = AMBIENT + (1 - AMBIENT) * facing;
  };

  for (let first = 0; first < triangles.length; first += 3) {
    const vertices = [0, 1, 2].map((corner) => triangles[first + corner]);
    const [a, b, c] = vertices.map((vertex) => points[vertex]);
    const normal = cross(...([b, c].map((end) => end.map((value, axis) => value - a[axis])) as [number[], number[]]));
    const facing = Math.abs(unit(normal)[2]);
    const [[x0, x1], [y0, y1]] = [0, 1].map((axis) => extent([a[axis], b[axis], c[axis]]));
    for (let y = Math.ceil(y0); y <= y1; y++) {
      for (let x = Math.ceil(x0); x <= x1; x++) {
        const area = (p: number[], q: number[]): number =>
          ((p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x)) / normal[2];
        const weights = [area(b, c), area(c, a), area(a, b)];
        if (weights.every((weight) => weight >= -1e-9)) paint(x, y, vertices, weights, facing);
      }
    }
  }
  if (triangles.length === 0) {
    points.forEach(([x, y], vertex) => {
      for (let row = Math.round(y) - DOT_RADIUS; row < y + DOT_RADIUS; row++) {
        for (let column = Math.round(x) - DOT_RADIUS; column < x + DOT_RADIUS; column++) {
          paint(column, row, [vertex, vertex, vertex], [1, 0, 0], 1);
        }
      }
    });
  }

  return (values) => {
    const part = (at: number): number => shares[at] * values[corners[at]];
    return {
      width: WIDTH,
      height,
      light,
      values: light.map((_, at) => part(3 * at) + part(3 * at + 1) + part(3 * at + 2)),
    };
  };
}

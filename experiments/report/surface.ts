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

/** For each pixel, the nearest face so far: its depth, its brightness, and its vertices with their shares there. */
class Canvas {
  private readonly depths: Float32Array;
  private readonly light: Float32Array;
  private readonly corners: Int32Array;
  private readonly shares: Float32Array;

  /** @param points Each vertex's column, row and depth */
  constructor(
    private readonly height: number,
    private readonly points: readonly number[][],
  ) {
    this.depths = new Float32Array(WIDTH * height).fill(-Infinity);
    this.light = new Float32Array(WIDTH * height);
    this.corners = new Int32Array(3 * WIDTH * height);
    this.shares = new Float32Array(3 * WIDTH * height);
  }

  addTriangle(vertices: readonly number[]): void {
    const [a, b, c] = vertices.map((vertex) => this.points[vertex]);
    const [ab, ac] = [b, c].map((end) => end.map((value, axis) => value - a[axis]));
    const normal = cross(ab, ac);
    const brightness = AMBIENT + (1 - AMBIENT) * Math.abs(unit(normal)[2]);
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent([a[axis], b[axis], c[axis]]));
    for (let y = Math.ceil(top); y <= bottom; y++) {
      for (let x = Math.ceil(left); x <= right; x++) {
        // The pixel is a + u ab + v ac.
        const u = ((x - a[0]) * ac[1] - (y - a[1]) * ac[0]) / normal[2];
        const v = ((y - a[1]) * ab[0] - (x - a[0]) * ab[1]) / normal[2];
        if (Math.min(u, v, 1 - u - v) >= -1e-9)
          this.paint(x, y, a[2] + u * ab[2] + v * ac[2], brightness, vertices, u, v);
      }
    }
  }

  addDot(vertex: number): void {
    const [column, row, depth] = this.points[vertex];
    for (let y = Math.ceil(row - DOT_RADIUS); y < row + DOT_RADIUS; y++) {
      for (let x = Math.ceil(column - DOT_RADIUS); x < column + DOT_RADIUS; x++) {
        this.paint(x, y, depth, 1, [vertex, vertex, vertex], 0, 0);
      }
    }
  }

  interpolate(atVertices: ArrayLike<number>): Pixels {
    const { height, light, corners, shares } = this;
    const values = new Float32Array(light.length);
    for (let at = 0; at < corners.length; at++) values[Math.floor(at / 3)] += shares[at] * atVertices[corners[at]];
    return { width: WIDTH, height, light, values };
  }

  private paint(
    x: number,
    y: number,
    depth: number,
    light: number,
    vertices: readonly number[],
    u: number,
    v: number,
  ): void {
    const pixel = y * WIDTH + x;
    if (!(depth > this.depths[pixel])) return;
    this.depths[pixel] = depth;
    this.light[pixel] = light;
    this.corners.set(vertices, 3 * pixel);
    this.shares.set([1 - u - v, u, v], 3 * pixel);
  }
}

export function renderSurface({ positions, triangles }: MeshPicture): (values: ArrayLike<number>) => Pixels {
  const view = principalView(positions);
  const turned = Array.from({ length: positions.length / 3 }, (_, vertex) => view(positions, vertex));
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => extent(turned.map((point) => point[axis])));
  const scale = (WIDTH - 2 * MARGIN) / (Math.max(right - left, top - bottom) || 1);
  const points = turned.map(([x, y, z]) => [
    WIDTH / 2 + (x - (left + right) / 2) * scale,
    MARGIN + (top - y) * scale,
    z * scale,
  ]);
  const canvas = new Canvas(Math.ceil((top - bottom) * scale) + 2 * MARGIN, points);
  for (let at = 0; at < triangles.length; at += 3)
    canvas.addTriangle([triangles[at], triangles[at + 1], triangles[at + 2]]);
  if (triangles.length === 0) points.forEach((_, vertex) => canvas.addDot(vertex));
  return (values) => canvas.interpolate(values);
}

import { add, cross, dot, length, ORIGIN, scale, subtract, unit, vectorAt, type Vector } from './vector.js';

export interface Surface {
  /** `[vertices, 3]` */
  readonly positions: Float64Array;
  /** `[triangles, 3]`. Seen from the side that its normal points to, a triangle's corners run anticlockwise. */
  readonly triangles: Int32Array;
}

/** A part of a surface, numbered anew. */
export interface Part extends Surface {
  /** The number that each vertex has in the whole. */
  readonly origins: Int32Array;
}

export function vertexCount({ positions }: { readonly positions: ArrayLike<number> }): number {
  return positions.length / 3;
}

export function triangleCount({ triangles }: Surface): number {
  return triangles.length / 3;
}

/** The normal of a triangle, times its area. */
export function areaVector({ positions, triangles }: Surface, triangle: number): Vector {
  const first = vectorAt(positions, triangles[3 * triangle]);
  const second = subtract(vectorAt(positions, triangles[3 * triangle + 1]), first);
  return scale(cross(second, subtract(vectorAt(positions, triangles[3 * triangle + 2]), first)), 0.5);
}

export function surfaceArea(surface: Surface): number {
  let area = 0;
  for (let t = 0; t < triangleCount(surface); t++) area += length(areaVector(surface, t));
  return area;
}

/** The signed volume between a triangle and `apex`. Over a closed surface wound outward, it sums to the volume. */
export function coneVolume(surface: Surface, triangle: number, apex: Vector): number {
  const corner = vectorAt(surface.positions, surface.triangles[3 * triangle]);
  return dot(subtract(corner, apex), areaVector(surface, triangle)) / 3;
}

/** `[vertices, 3]`: the normalised sum of the unit normals of the triangles around each vertex. */
export function vertexNormals(surface: Surface): Float64Array {
  const normals = new Float64Array(surface.positions.length);
  for (let t = 0; t < triangleCount(surface); t++) {
    const normal = unit(areaVector(surface, t));
    for (let corner = 3 * t; corner < 3 * t + 3; corner++) {
      for (let axis = 0; axis < 3; axis++) normals[3 * surface.triangles[corner] + axis] += normal[axis];
    }
  }
  for (let v = 0; v < vertexCount(surface); v++) normals.set(unit(vectorAt(normals, v)), 3 * v);
  return normals;
}

export function centroid({ positions }: Surface, vertices: Int32Array): Vector {
  const sum = vertices.reduce((total, vertex) => add(total, vectorAt(positions, vertex)), ORIGIN);
  return scale(sum, 1 / vertices.length);
}

export function rangeOf(values: Iterable<number>): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return [least, most];
}

/** The corners of the bounding box. */
export function boundsOf(positions: Float64Array): [least: Vector, most: Vector] {
  const [x, y, z] = [0, 1, 2].map((axis) => rangeOf(positions.filter((_, at) => at % 3 === axis)));
  return [
    [x[0], y[0], z[0]],
    [x[1], y[1], z[1]],
  ];
}

/** The rows `chosen` of `[rows, width]`. A row of −1 is zeros. */
export function pickRows(values: ArrayLike<number>, width: number, chosen: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(chosen.length * width);
  for (let row = 0; row < chosen.length; row++) {
    for (let at = 0; at < width && chosen[row] >= 0; at++) picked[row * width + at] = values[chosen[row] * width + at];
  }
  return picked;
}

/** For each of the `count` vertices of the whole, its number in a part, or −1. */
export function placesIn(origins: Int32Array, count: number): Int32Array {
  const places = new Int32Array(count).fill(-1);
  origins.forEach((origin, place) => (places[origin] = place));
  return places;
}

/** The chosen vertices, and the triangles that lie wholly among them, in their old order. */
export function partOf(surface: Surface, isKept: (vertex: number) => boolean): Part {
  const origins = Int32Array.from({ length: vertexCount(surface) }, (_, vertex) => vertex).filter(isKept);
  const places = placesIn(origins, vertexCount(surface));
  const triangles = filterTriangles(
    surface.triangles.map((vertex) => places[vertex]),
    (a, b, c) => Math.min(a, b, c) >= 0,
  );
  return { positions: pickRows(surface.positions, 3, origins), triangles, origins };
}

export function filterTriangles(
  triangles: Int32Array,
  isKept: (a: number, b: number, c: number, triangle: number) => boolean,
): Int32Array {
  let kept = false;
  return triangles.filter((a, at) =>
    at % 3 === 0 ? (kept = isKept(a, triangles[at + 1], triangles[at + 2], at / 3)) : kept,
  );
}

/** Reverses the winding of one triangle, in place. */
export function turnOver(triangles: Int32Array, triangle: number): void {
  triangles.subarray(3 * triangle + 1, 3 * triangle + 3).reverse();
}

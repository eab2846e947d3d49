/** A mesh as its file has it: no vertex is merged, dropped or moved. Polygons are cut into triangles. */
import { FormatError } from '../../src/io/stored-array.js';
import { checkFinite, checkIndices, MAX_VERTICES } from './checks.js';
import type { NumberType } from './formats/numbers.js';
import type { Surface } from './surface.js';

export interface PointArray {
  readonly type: NumberType;
  readonly components: number;
  /** `[vertices, components]` */
  readonly values: Float64Array;
}

export interface Mesh extends Surface {
  /** The number of polygons before they were cut. Each triangle of a strip counts as one. */
  readonly faces: number;
  readonly pointArrays: ReadonlyMap<string, PointArray>;
  /** The names alone. */
  readonly cellArrays: readonly string[];
}

/** Collects what a reader finds, and checks it at the end. */
export class MeshBuilder {
  readonly pointArrays = new Map<string, PointArray>();
  readonly cellArrays: string[] = [];
  private readonly corners: number[] = [];
  private faces = 0;

  /** Cut as a fan from its first corner. */
  addPolygon(polygon: ArrayLike<number>): void {
    for (let at = 2; at < polygon.length; at++) this.addTriangle(polygon[0], polygon[at - 1], polygon[at]);
    if (polygon.length >= 3) this.faces++;
  }

  addStrip(strip: ArrayLike<number>): void {
    for (let at = 2; at < strip.length; at++, this.faces++) {
      this.addTriangle(strip[at - 2 + (at % 2)], strip[at - 1 - (at % 2)], strip[at]);
    }
  }

  finish(positions: Float64Array): Mesh {
    const vertices = positions.length / 3;
    if (vertices > MAX_VERTICES) throw tooLarge(`${MAX_VERTICES.toLocaleString('en')} vertices`);
    for (const [name, { components, values }] of this.pointArrays) {
      if (components > 0 && values.length === components * vertices) continue;
      throw new FormatError(
        `The point array ${quote(name)} does not have one row for each of the ${vertices} vertices.`,
      );
    }
    return {
      positions: checkFinite(positions, 3, 'The list of coordinates'),
      triangles: checkIndices(Float64Array.from(this.corners), vertices, 'A face'),
      faces: this.faces,
      pointArrays: this.pointArrays,
      cellArrays: this.cellArrays,
    };
  }

  private addTriangle(a: number, b: number, c: number): void {
    if (this.corners.push(a, b, c) > 3 * MAX_VERTICES) throw tooLarge(`${MAX_VERTICES.toLocaleString('en')} triangles`);
  }
}

function tooLarge(limit: string): FormatError {
  return new FormatError(`The mesh has more than ${limit}. Remesh it more coarsely.`);
}

/** A piece of a file, short and harmless enough for a message. */
export function quote(text: string): string {
  const escaped = JSON.stringify(text.slice(0, 61)).slice(1, -1);
  return `"${escaped.length > 60 ? `${escaped.slice(0, 60)}…` : escaped}"`;
}

/** Pieces side by side, with the point arrays that all of them have. */
export function joinMeshes(pieces: readonly Mesh[]): Mesh {
  if (pieces.length === 1) return pieces[0];
  const builder = new MeshBuilder();
  pieces.reduce((first, { positions, triangles }) => {
    const shifted = triangles.map((vertex) => first + vertex);
    for (let at = 0; at < shifted.length; at += 3) builder.addPolygon(shifted.subarray(at, at + 3));
    return first + positions.length / 3;
  }, 0);
  for (const [name, array] of pieces.at(0)?.pointArrays ?? []) {
    const parts = pieces.flatMap(({ pointArrays }) => pointArrays.get(name)?.values ?? []);
    if (parts.length === pieces.length) builder.pointArrays.set(name, { ...array, values: concatenate(parts) });
  }
  return {
    ...builder.finish(concatenate(pieces.map(({ positions }) => positions))),
    faces: pieces.reduce((sum, { faces }) => sum + faces, 0),
    cellArrays: pieces.at(0)?.cellArrays ?? [],
  };
}

function concatenate(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** Arrays of one component each, as the components of one array. */
export function interleave(columns: readonly PointArray[]): PointArray {
  const components = columns.length;
  const values = new Float64Array(components * columns[0].values.length);
  columns.forEach((column, at) => column.values.forEach((value, row) => (values[components * row + at] = value)));
  return {
    type: columns.every(({ type }) => type === columns[0].type) ? columns[0].type : 'Float64',
    components,
    values,
  };
}

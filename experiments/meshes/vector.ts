export type Vector = readonly [number, number, number];

export const ORIGIN: Vector = [0, 0, 0];

/** Row `index` of `[rows, 3]`. */
export function vectorAt(rows: ArrayLike<number>, index: number): Vector {
  return [rows[3 * index], rows[3 * index + 1], rows[3 * index + 2]];
}

export function add(a: Vector, b: Vector): Vector {
  return [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
}

export function subtract(a: Vector, b: Vector): Vector {
  return [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
}

export function scale(a: Vector, factor: number): Vector {
  return [a[0] * factor, a[1] * factor, a[2] * factor];
}

export function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: Vector, b: Vector): Vector {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function length(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

export function distance(a: Vector, b: Vector): number {
  return length(subtract(a, b));
}

/** Zero stays zero. */
export function unit(a: Vector): Vector {
  return scale(a, 1 / (length(a) || 1));
}

export function formatVector(a: Vector): string {
  const size = Math.max(...a.map(Math.abs));
  return a.map((x) => (Math.abs(x) < 1e-6 * size ? 0 : Number(x.toPrecision(5)))).join(',');
}

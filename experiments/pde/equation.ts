import type { Random } from '../random.js';

/** A quantity on the grid, which is one array of a data file. */
export interface Field {
  readonly name: string;
  /** For each of its components in the file, the component of a frame that holds it, and with which sign. */
  readonly components: readonly (readonly [index: number, sign: 1 | -1])[];
}

/** What differs between the tasks that step fields forward on a periodic grid. */
export interface Equation {
  readonly name: string;
  /** Of the generated data. Axis a of the grid runs along the generator e(a+1). */
  readonly grid: readonly number[];
  /** The grades that a frame holds. Its components are their blades, in the algebra's order. */
  readonly grades: readonly number[];
  readonly fields: readonly Field[];
  /** The number of frames that a prediction starts from. */
  readonly history: number;
  /** The length of a generated trajectory. */
  readonly frames: number;
  /** The frames of a random solution without end, each with `[...grid, components]` for every field, as in a file. */
  solve(random: Random): Iterator<readonly Float64Array[], never>;
  /** The components of a frame that the report shows, by their titles. */
  readonly shown: Readonly<Record<string, number>>;
}

export function componentCount({ fields }: Equation): number {
  return fields.reduce((count, { components }) => count + components.length, 0);
}

/** The last axes of a field's array. A scalar has none. */
export function componentAxes({ components: { length } }: Field): number[] {
  return length === 1 ? [] : [length];
}

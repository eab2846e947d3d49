/** Checks that every reader of meshes makes. */
import { FormatError } from '../../src/io/stored-array.js';

/** The limit on triangles too. */
export const MAX_VERTICES = 20_000_000;
const LARGEST_FLOAT32 = 3.4e38;

/** @param what Names the array `[vertices, width]` in the message */
export function checkFinite(values: Float64Array, width: number, what: string): Float64Array {
  const at = values.findIndex((value) => !(Math.abs(value) < LARGEST_FLOAT32));
  if (at < 0) return values;
  throw new FormatError(
    `${what} holds ${values[at]} at vertex ${Math.floor(at / width)}, which is not a finite float32. ` +
      'Mend or remove that vertex.',
  );
}

export function checkIndices(indices: Float64Array, vertices: number, what: string): Int32Array {
  const faulty = indices.find((index) => !(Number.isInteger(index) && index >= 0 && index < vertices));
  if (faulty === undefined) return Int32Array.from(indices);
  throw new FormatError(
    `${what} has the index ${faulty}, which is out of range: there are ${vertices} vertices, counted from 0. ` +
      'Export the mesh again.',
  );
}

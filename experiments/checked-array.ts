import { FormatError, toFloat32, type StoredArray } from '../src/io/stored-array.js';

/**
 * The values of an array that must have `shape`, rounded to float32 and all finite.
 *
 * @param model The array that `shape` follows from
 * @param item What the first axis counts
 */
export function checkedValues(
  name: string,
  array: StoredArray,
  shape: readonly number[],
  { model, item }: { model: string; item: string },
): Float32Array {
  if (array.shape.join() !== shape.join()) {
    throw new FormatError(
      `"${name}" has shape [${array.shape.join()}]. Save it as [${shape.join()}], to match "${model}".`,
    );
  }
  const values = toFloat32(array);
  const at = values.findIndex((value) => !Number.isFinite(value));
  if (at >= 0) {
    const index = Math.floor(at / (values.length / shape[0]));
    throw new FormatError(
      `"${name}" holds ${array.data[at]} in ${item} ${index}, which is not a finite float32. Remove that ${item}.`,
    );
  }
  return values;
}

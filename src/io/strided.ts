import { elementCount } from './stored-array.js';

/** Where the elements of an array lie in a run of bytes. */
export interface StridedLayout {
  /** The bytes of one element. */
  readonly width: number;
  readonly shape: readonly number[];
  /** In elements. */
  readonly strides: readonly number[];
  readonly bigEndian: boolean;
}

export function rowMajorStrides(shape: readonly number[]): number[] {
  return shape.map((_, axis) => elementCount(shape.slice(axis + 1)));
}

/** The elements in row-major order and little-endian bytes: a view of `data` if they already lie so. */
export function gatherStrided(data: Uint8Array, { width, shape, strides, bigEndian }: StridedLayout): Uint8Array {
  const length = elementCount(shape) * width;
  const dense = rowMajorStrides(shape);
  const axes = [...shape.keys()].filter((axis) => shape[axis] !== 1);
  if (!bigEndian && axes.every((axis) => strides[axis] === dense[axis])) return data.subarray(0, length);

  const index = shape.map(() => 0);
  const result = new Uint8Array(length);
  for (let to = 0, from = 0; to < length; to += width) {
    for (let byte = 0; byte < width; byte++) result[to + byte] = data[from + (bigEndian ? width - 1 - byte : byte)];
    for (let place = axes.length - 1; place >= 0; place--) {
      const axis = axes[place];
      from += width * strides[axis];
      if (++index[axis] < shape[axis]) break;
      from -= width * strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return result;
}

import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import {
  decodeArray,
  elementBytes,
  elementCount,
  FILE_ELEMENT_TYPES,
  FormatError,
  toFloat32,
  type StoredArray,
} from '../../src/io/stored-array.js';

/** A file that `fixtures/write.py` wrote. */
export function fixture(name: string): Uint8Array {
  return new Uint8Array(readFileSync(new URL(`fixtures/${name}`, import.meta.url)));
}

const COUNTING = Array.from({ length: 24 }, (_, index) => index);
export const SIGNED = COUNTING.map((value) => value - 12);

export function plain(array: StoredArray): { dtype: string; shape: number[]; values: number[] } {
  return { dtype: array.dtype, shape: array.shape, values: [...toFloat32(array)] };
}

/** Checks against the `arrays` of `fixtures/write.py`. */
export function expectFixtureArrays(arrays: Record<string, StoredArray>): void {
  const block = (dtype: string, values: number[]) => ({ dtype, shape: [2, 3, 4], values });
  const flags = COUNTING.map((value) => Number(value % 3 === 0));
  expect(Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, plain(array)]))).toEqual({
    ...Object.fromEntries([1, 2, 4, 8].map((width) => [`i${width}`, block(`I${8 * width}`, SIGNED)])),
    ...Object.fromEntries([1, 2, 4, 8].map((width) => [`u${width}`, block(`U${8 * width}`, COUNTING)])),
    f8: block('F64', SIGNED),
    f4: block('F32', SIGNED),
    f2: block('F32', SIGNED),
    b1: block('BOOL', flags),
    scalar: { dtype: 'F64', shape: [], values: [2.5] },
    empty: { dtype: 'F64', shape: [0, 3], values: [] },
  });
}

export const anyArray = fc
  .tuple(fc.constantFrom(...FILE_ELEMENT_TYPES), fc.array(fc.nat(4), { maxLength: 4 }))
  .chain(([dtype, shape]) => {
    const length = elementCount(shape) * elementBytes(dtype);
    return fc.uint8Array({ minLength: length, maxLength: length }).map((bytes) => decodeArray(dtype, shape, bytes));
  });

export const anyNamedArrays = fc.dictionary(fc.string({ unit: 'grapheme' }), anyArray, {
  maxKeys: 4,
  noNullPrototype: true,
});

/** Copies of `file` with a few bytes overwritten. */
export function corruptions(file: Uint8Array): fc.Arbitrary<Uint8Array> {
  const edit = fc.tuple(fc.noBias(fc.nat(file.length - 1)), fc.nat(255));
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) => {
    const copy = file.slice();
    for (const [at, byte] of edits) copy[at] = byte;
    return copy;
  });
}

/** What `read` returns, or nothing if it refuses the file. Any other exception fails the test. */
export function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    expect(error).toBeInstanceOf(FormatError);
    return undefined;
  }
}

export function expectEveryTruncationRefused(file: Uint8Array, read: (bytes: Uint8Array) => unknown): void {
  for (let length = 0; length < file.length; length++) {
    expect(() => read(file.subarray(0, length))).toThrow(FormatError);
  }
}

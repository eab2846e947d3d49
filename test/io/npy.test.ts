import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readNpy, writeNpy } from '../../src/io/npy.js';
import { elementCount } from '../../src/io/stored-array.js';
import {
  anyArray,
  corruptions,
  expectEveryTruncationRefused,
  fixture,
  plain,
  SIGNED,
  unlessRefused,
} from './samples.js';

describe('.npy', () => {
  const official = fixture('plain.npy');

  function withShape(tuple: string): Uint8Array {
    const text = Buffer.from(official).toString('latin1');
    const field = `${tuple}, }`;
    const start = text.indexOf('(');
    return Buffer.from(text.slice(0, start) + field.padEnd(40) + text.slice(start + 40), 'latin1');
  }

  it.each(['plain.npy', 'version2.npy'])("reads NumPy's %s", (name) => {
    expect(plain(readNpy(fixture(name)))).toEqual({ dtype: 'F32', shape: [2, 3, 4], values: SIGNED });
  });

  it('reads the long integers of Python 2', () => {
    expect(readNpy(withShape('(6L, 4L)')).shape).toEqual([6, 4]);
  });

  it('writes the same bytes as NumPy', () => {
    expect(writeNpy({ dtype: 'F32', shape: [2, 3, 4], data: Float32Array.from(SIGNED) })).toEqual(official);
  });

  it('reads back whatever it writes', () => {
    fc.assert(
      fc.property(anyArray, (array) => {
        expect(readNpy(writeNpy(array))).toEqual(array);
      }),
      { seed: 3 },
    );
  });

  it.each([
    ['(1000000, 1000000)', /claims 4000000000000 bytes .* only 96 follow/],
    ['(-1, 4)', /no valid "shape"/],
    ['(2,, 4)', /no valid "shape"/],
    ['(99999999999999999999, 0)', /no valid "shape"/],
  ])('refuses the shape %s', (tuple, message) => {
    expect(() => readNpy(withShape(tuple))).toThrow(message);
  });

  it('refuses a file cut anywhere', () => {
    expectEveryTruncationRefused(official, readNpy);
  });

  it('refuses a corrupted file or returns a consistent array', () => {
    fc.assert(
      fc.property(corruptions(official), (bytes) => {
        const array = unlessRefused(() => readNpy(bytes));
        return !array || elementCount(array.shape) === array.data.length;
      }),
      { seed: 4, numRuns: 1000 },
    );
  });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readNpz, writeNpz } from '../../src/io/npz.js';
import {
  anyNamedArrays,
  corruptions,
  expectEveryTruncationRefused,
  expectFixtureArrays,
  fixture,
  plain,
  SIGNED,
  unlessRefused,
} from './samples.js';

describe('.npz', () => {
  it.each(['stored.npz', 'deflated.npz', 'zip64.npz'])("reads NumPy's %s", (name) => {
    expectFixtureArrays(readNpz(fixture(name)));
  });

  it.each(['big', 'fortran', 'both'])('gives row-major values for the layout "%s"', (name) => {
    expect(plain(readNpz(fixture('layouts.npz'))[name])).toMatchObject({ shape: [2, 3, 4], values: SIGNED });
  });

  it('reads back whatever it writes', () => {
    fc.assert(
      fc.property(anyNamedArrays, fc.boolean(), (arrays, compress) => {
        expect(readNpz(writeNpz(arrays, { compress }))).toEqual(arrays);
      }),
      { seed: 5 },
    );
  });

  it('inflates an array of many chunks', () => {
    const data = Float64Array.from({ length: 30_000 }, (_, index) => Math.sin(index));
    const { x } = readNpz(writeNpz({ x: { dtype: 'F64', shape: [data.length], data } }, { compress: true }));
    expect(x.data).toEqual(data);
  });

  it('reads only the arrays asked for, and names one that is missing', () => {
    expect(Object.keys(readNpz(fixture('layouts.npz'), ['both']))).toEqual(['both']);
    expect(() => readNpz(fixture('layouts.npz'), ['m'])).toThrow(/no array "m". It holds big, fortran, both/);
  });

  it.each(['complex', 'text', 'pickled', 'structured'])('names the %s array that it cannot read', (name) => {
    expect(() => readNpz(fixture('unsupported.npz'), [name])).toThrow(new RegExp(`"${name}".*dtype.*Save plain`));
  });

  it.each([
    ['size', 24, 0x70000000, /claims 1879048192 bytes, but holds 320/],
    ['size', 24, 0xf0000000, /more than 2 GiB unpacked/],
    ['size', 24, 10, /holds more than the 10 bytes/],
    ['packed size', 20, 0xf0000000, /claim more bytes than it holds/],
    ['checksum', 16, 0, /"big.npy" does not match its checksum/],
    ['method', 10, 14, /compressed by zip method 14/],
  ])('refuses a directory with a false %s', (_, field, value, message) => {
    const bytes = Buffer.from(fixture('layouts.npz'));
    bytes.writeUInt32LE(value, bytes.indexOf('PK\x01\x02') + field);
    expect(() => readNpz(bytes)).toThrow(message);
  });

  it('refuses a file cut anywhere', () => {
    expectEveryTruncationRefused(fixture('layouts.npz'), readNpz);
  });

  it.each(['stored.npz', 'zip64.npz'])('never returns wrong values from a corrupted %s', (name) => {
    const whole = readNpz(fixture(name));
    fc.assert(
      fc.property(corruptions(fixture(name)), (bytes) => {
        expect(unlessRefused(() => readNpz(bytes, Object.keys(whole))) ?? whole).toEqual(whole);
      }),
      { seed: 6, numRuns: 500 },
    );
  });
});

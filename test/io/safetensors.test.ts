import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readSafetensors, writeSafetensors } from '../../src/io/safetensors.js';
import { elementCount } from '../../src/io/stored-array.js';
import {
  anyNamedArrays,
  corruptions,
  expectEveryTruncationRefused,
  expectFixtureArrays,
  fixture,
  unlessRefused,
} from './samples.js';

function fileWith(header: unknown, bodyLength: number): Uint8Array {
  const text = Buffer.from(JSON.stringify(header));
  const length = Buffer.alloc(8);
  length.writeUInt32LE(text.length);
  return Buffer.concat([length, text, Buffer.alloc(bodyLength)]);
}

describe('safetensors', () => {
  const official = fixture('arrays.safetensors');

  it('reads what the safetensors package wrote', () => {
    const { tensors, metadata } = readSafetensors(official);
    expectFixtureArrays(tensors);
    expect(metadata).toEqual({ note: 'é' });
  });

  it('reads back whatever it writes', () => {
    const anyMetadata = fc.dictionary(fc.string(), fc.string(), { noNullPrototype: true });
    fc.assert(
      fc.property(anyNamedArrays, anyMetadata, (tensors, metadata) => {
        expect(readSafetensors(writeSafetensors(tensors, metadata))).toEqual({ tensors, metadata });
      }),
      { seed: 1 },
    );
  });

  const one = { dtype: 'F32', shape: [1], data_offsets: [0, 4] };
  it.each([
    [{ a: { ...one, shape: [1e12], data_offsets: [0, 4e12] } }, /claims 4000000000000 bytes of data, but it holds 4/],
    [{ a: { ...one, shape: [1e12] } }, /"a" is F32 \[1000000000000\]/],
    [{ a: one, b: one }, /"b" does not start where/],
    [{ a: { ...one, shape: [-1] } }, /"a" lacks a valid/],
    [{ a: null }, /"a" lacks a valid/],
    [{ a: { ...one, dtype: 'C64' } }, /"a" has dtype C64. Save it as one of F64/],
    [{ a: one, __metadata__: { step: 1 } }, /metadata is not a map of strings/],
    [[one], /not a JSON object/],
  ])('refuses the header %j', (header, message) => {
    expect(() => readSafetensors(fileWith(header, 4))).toThrow(message);
  });

  it('refuses a file cut anywhere', () => {
    expectEveryTruncationRefused(official, readSafetensors);
  });

  it('refuses a corrupted file or returns consistent tensors', () => {
    fc.assert(
      fc.property(corruptions(official), (bytes) => {
        const tensors = unlessRefused(() => readSafetensors(bytes).tensors) ?? {};
        return Object.values(tensors).every(({ shape, data }) => elementCount(shape) === data.length);
      }),
      { seed: 2, numRuns: 1000 },
    );
  });
});

import { describe, expect, it } from 'vitest';
import { decodeArray, encodeArray } from '../../src/io/stored-array.js';

describe('decodeArray', () => {
  it.each([
    ['F16', [0x3c00, 0xc100, 0x0001, 0x7bff, 0x8000, 0xfc00, 0x7e00], [1, -2.5, 2 ** -24, 65504, -0, -Infinity, NaN]],
    ['BF16', [0x3f80, 0xc020, 0x0001, 0x7f80, 0x7fc0], [1, -2.5, 2 ** -133, Infinity, NaN]],
  ] as const)('widens %s, subnormals and infinities included', (dtype, bits, values) => {
    const { data } = decodeArray(dtype, [bits.length], new Uint8Array(Uint16Array.from(bits).buffer));
    expect(data).toEqual(Float32Array.from(values));
  });

  it('copies out of an unaligned Buffer', () => {
    const bytes = Buffer.from([9, 0, 0, 0x80, 0x3f]);
    const { data } = decodeArray('F32', [1], bytes.subarray(1));
    bytes.fill(0);
    expect(data).toEqual(Float32Array.of(1));
  });
});

describe('encodeArray', () => {
  it('takes only the viewed part of a buffer', () => {
    const data = Int16Array.of(1, 2, 3).subarray(1, 2);
    expect(encodeArray('x', { dtype: 'I16', shape: [1], data })).toEqual(Uint8Array.of(2, 0));
  });

  it('refuses data that disagrees with its dtype or shape', () => {
    const data = new Float32Array(6);
    expect(() => encodeArray('x', { dtype: 'F64', shape: [6], data })).toThrow(/x: dtype F64 .* Float64Array/);
    expect(() => encodeArray('x', { dtype: 'F32', shape: [2, 2], data })).toThrow(/shape \[2,2\] .* 6 values/);
    expect(() => encodeArray('x', { dtype: 'F32', shape: [-2, -3], data })).toThrow(/shape \[-2,-3\]/);
  });
});

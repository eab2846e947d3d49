import { describe, expect, it } from 'vitest';
import { checkAgreement } from '../../bench/agreement.js';
import type { Arrays } from '../../bench/tensor-file.js';

function arrays(values: Record<string, number[]>): Arrays {
  const entries = Object.entries(values);
  return Object.fromEntries(
    entries.map(([key, data]) => [key, { shape: [data.length], data: new Float32Array(data) }]),
  );
}

const want = { loss: [1e6], 'grad.weight': [3000, 4000], 'grad.gate': [10], 'grad.keyBias': [1e-5], zero: [0] };
const errorOf = (changes: Record<string, number[]>): number =>
  checkAgreement(arrays({ ...want, ...changes }), arrays(want));

describe('checkAgreement', () => {
  it('gives the largest error relative to the norm', () => {
    expect(errorOf({})).toBe(0);
    expect(errorOf({ 'grad.weight': [3000, 4001], loss: [1e6 + 1] })).toBeCloseTo(1 / 5000, 10);
  });

  it('accepts rounding noise in a gradient that is truly zero', () => {
    expect(errorOf({ 'grad.keyBias': [-1e-5] })).toBeLessThan(1e-5);
  });

  it('does not let large tensors hide a wrong small one', () => {
    expect(() => errorOf({ 'grad.gate': [11] })).toThrow(/grad\.gate differs by 1\.0e-1/);
    expect(() => errorOf({ zero: [1e-3] })).toThrow(/zero differs/);
  });

  it('refuses values that are not finite, other shapes and other keys', () => {
    expect(() => errorOf({ loss: [NaN] })).toThrow('loss is not finite');
    expect(() => errorOf({ loss: [1e6, 1e6] })).toThrow('loss has shape [2], not [1]');
    expect(() => errorOf({ extra: [1] })).toThrow('only one of them gives extra');
    expect(() => checkAgreement({}, arrays(want))).toThrow('only one of them gives loss');
  });
});

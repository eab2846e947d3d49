import { minor, type SquareMatrix } from './metric.js';

/** A basis blade: the outer product of distinct generators in ascending order. */
export interface Blade {
  /** Its place on the last axis of a multivector. Blades are sorted by grade, then lexicographically. */
  readonly index: number;
  /** Bit `i` is set if generator `i` is a factor. */
  readonly mask: number;
  /** The number of generators in it. */
  readonly grade: number;
  /** Such as `1`, `e2` or `e013`. */
  readonly name: string;
  /** The blade times itself. */
  readonly square: number;
  /** The blade times its reverse: the determinant of its generators' inner products. */
  readonly squaredNorm: number;
}

/** The numbers of the generators in a blade, from 0 and ascending. */
export function generatorsOf(mask: number): number[] {
  const generators: number[] = [];
  for (let i = 0; mask >> i; i++) if ((mask >> i) & 1) generators.push(i);
  return generators;
}

/** The sign picked up by sorting the generators of blade `left` followed by those of blade `right`. */
export function reorderingSign(left: number, right: number): number {
  let crossings = 0;
  for (let shifted = left >> 1; shifted; shifted >>= 1) crossings ^= shifted & right;
  let sign = 1;
  for (; crossings; crossings &= crossings - 1) sign = -sign;
  return sign;
}

export function listBlades(gram: SquareMatrix, firstIndex: number): Blade[] {
  const sorted = Array.from({ length: 2 ** gram.length }, (_, mask) => ({ mask, factors: generatorsOf(mask) })).sort(
    (a, b) => a.factors.length - b.factors.length || (a.factors.map((g, i) => g - b.factors[i]).find(Boolean) ?? 0),
  );
  return sorted.map(({ mask, factors }, index) => {
    const squaredNorm = minor(gram, factors, factors);
    return Object.freeze({
      index,
      mask,
      grade: factors.length,
      name: mask === 0 ? '1' : `e${factors.map((generator) => generator + firstIndex).join('')}`,
      // Adding 0 turns −0 into 0.
      square: reorderingSign(mask, mask) * squaredNorm + 0,
      squaredNorm,
    });
  });
}

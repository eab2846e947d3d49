/** The terms of the geometric product, for blades that are outer products of the generators. */
import { generatorsOf, reorderingSign, type Blade } from './blades.js';
import type { SquareMatrix } from './metric.js';
import type { Term } from './table.js';

/** The coefficient of each blade that occurs, by its mask. */
type Sum = Map<number, number>;

/** With orthogonal generators, those that two blades share turn into their squares, and the others remain. */
export function orthogonalTerms(blades: readonly Blade[]): Term[] {
  const byMask = sortByMask(blades);
  return blades.flatMap((left) =>
    blades.map((right) => ({
      left: left.index,
      right: right.index,
      out: byMask[left.mask ^ right.mask].index,
      coefficient: reorderingSign(left.mask, right.mask) * byMask[left.mask & right.mask].squaredNorm,
    })),
  );
}

/** For any metric, by (a ∧ A) B = a ∧ (A B) + a ⌋ (A B) − (a ⌋ A) B, where a is the first generator of a blade. */
export function generalTerms(blades: readonly Blade[], gram: SquareMatrix): Term[] {
  const byMask = sortByMask(blades);
  const contractions = gram.map((row) =>
    byMask.map(({ mask }) =>
      generatorsOf(mask)
        .map((generator, place) => [mask ^ (1 << generator), (-1) ** place * row[generator]])
        .filter(([, factor]) => factor !== 0),
    ),
  );
  return blades.flatMap((right) => {
    const products: Sum[] = [new Map([[right.mask, 1]])];
    for (let left = 1; left < blades.length; left++) {
      const [first] = generatorsOf(left);
      const bit = 1 << first;
      const sum: Sum = new Map();
      for (const [mask, coefficient] of products[left ^ bit]) {
        if (!(mask & bit)) add(sum, mask | bit, reorderingSign(bit, mask) * coefficient);
        for (const [smaller, factor] of contractions[first][mask]) add(sum, smaller, factor * coefficient);
      }
      for (const [smaller, factor] of contractions[first][left ^ bit]) {
        for (const [mask, coefficient] of products[smaller]) add(sum, mask, -factor * coefficient);
      }
      products.push(sum);
    }
    return products.flatMap((sum, left) =>
      [...sum].map(([mask, coefficient]) => ({
        left: byMask[left].index,
        right: right.index,
        out: byMask[mask].index,
        coefficient,
      })),
    );
  });
}

/** A term that cancels up to rounding is removed, so that the table stays sparse. */
function add(sum: Sum, mask: number, amount: number): void {
  const total = (sum.get(mask) ?? 0) + amount;
  if (Math.abs(total) > 1e-12 * Math.abs(amount)) sum.set(mask, total);
  else sum.delete(mask);
}

function sortByMask(blades: readonly Blade[]): Blade[] {
  return blades.toSorted((a, b) => a.mask - b.mask);
}

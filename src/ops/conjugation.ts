/** The map x ↦ Σ weight · k x k̃ over channels, as a sparse linear map whose entries are quadratic in k. */
import type { Algebra } from '../algebra/algebra.js';
import { reorderingSign } from '../algebra/blades.js';
import { memoize } from '../algebra/memoize.js';
import { SparseTable, type Term } from '../algebra/table.js';
import { product } from '../kernels/formula/value.js';
import { rowFunction } from './row-function.js';

/** The blades of x, of k and of the result are given by their numbers in the algebra. */
export const conjugation = memoize(
  (algebra: Algebra, from: readonly number[], action: readonly number[], to: readonly number[]) => {
    const { blades, cayley } = algebra;
    const byPlace = new Map<string, { from: number; to: number; terms: Map<string, Omit<Term, 'out'>> }>();
    for (const first of cayley.terms.filter(({ left, right }) => action.includes(left) && from.includes(right))) {
      for (const second of cayley.terms.filter(
        ({ left, right, out }) => left === first.out && action.includes(right) && to.includes(out),
      )) {
        const place = { from: from.indexOf(first.right), to: to.indexOf(second.out) };
        const entry = byPlace.get(JSON.stringify(place)) ?? { ...place, terms: new Map<string, Omit<Term, 'out'>>() };
        byPlace.set(JSON.stringify(place), entry);
        // The two orders of a pair of blades of k are one term, and often cancel.
        const [left, right] = [first.left, second.right].map((blade) => action.indexOf(blade)).sort((a, b) => a - b);
        const { mask } = blades[second.right];
        const coefficient = first.coefficient * second.coefficient * reorderingSign(mask, mask);
        entry.terms.set(`${left},${right}`, {
          left,
          right,
          coefficient: coefficient + (entry.terms.get(`${left},${right}`)?.coefficient ?? 0),
        });
      }
    }
    const entries = [...byPlace.values()].filter(({ terms }) =>
      [...terms.values()].some(({ coefficient }) => coefficient !== 0),
    );
    const table = new SparseTable(
      [action.length, action.length, Math.max(entries.length, 1)],
      entries.flatMap(({ terms }, out) => [...terms.values()].map((term) => ({ ...term, out }))),
    );
    return {
      /** The entries of the map that are not always zero. */
      entries,
      /** From `[..., action]` and `[..., 1]` to `[..., entries]`. */
      values: rowFunction({ action: action.length, weight: 1 }, (k, weight) => product(table, k.mul(weight), k)),
    };
  },
);

/** The products that follow from an algebra's blades, beside its Cayley table. */
import type { Algebra } from './algebra.js';
import { duality } from './maps.js';
import { memoize } from './memoize.js';
import { SparseTable } from './table.js';

/** x ∧ y: the products of blades that share no generator. */
export const outerTable = memoize(({ blades, cayley }: Algebra) => {
  const terms = cayley.terms.filter(({ left, right }) => (blades[left].mask & blades[right].mask) === 0);
  return new SparseTable(cayley.shape, terms);
});

/** x ∨ y = dual(dual(x) ∧ dual(y)), with the same dual all three times, as GATr defines the join. */
export const joinTable = memoize((algebra: Algebra) => {
  const dual = duality(algebra).entries;
  const outer = outerTable(algebra);
  const terms = outer.terms.map(({ left, right, out, coefficient }) => {
    const [x, y] = [dual[dual[left].to], dual[dual[right].to]];
    const sign = x.coefficient * y.coefficient * dual[out].coefficient;
    return { left: x.from, right: y.from, out: dual[out].to, coefficient: coefficient * sign };
  });
  return new SparseTable(outer.shape, terms);
});

/** The scalar part of reverse(x) y, which no versor changes. */
export const invariantInnerTable = memoize(({ blades, bladeCount }: Algebra) => {
  const terms = blades.map(({ index, squaredNorm }) => ({
    left: index,
    right: index,
    out: 0,
    coefficient: squaredNorm,
  }));
  return new SparseTable([bladeCount, bladeCount, 1], terms);
});

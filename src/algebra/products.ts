/** The products that follow from an algebra's blades, beside its Cayley table. */
import type { Algebra } from './algebra.js';
import { transposeMap, type LinearMap } from './linear-map.js';
import { duality, extendToBlades, reversion } from './maps.js';
import { memoize } from './memoize.js';
import { SparseTable } from './table.js';

/** The terms of the geometric product whose grades satisfy `keeps`. */
function byGrades(keeps: (left: number, right: number, out: number) => boolean): (algebra: Algebra) => SparseTable {
  return memoize(({ blades, cayley }: Algebra) => {
    const grades = blades.map(({ grade }) => grade);
    const terms = cayley.terms.filter(({ left, right, out }) => keeps(grades[left], grades[right], grades[out]));
    return new SparseTable(cayley.shape, terms);
  });
}

/** x ∧ y, in which the grades add up. */
export const outerTable = byGrades((left, right, out) => out === left + right);

/** x · y, in which the lower grade is taken from the higher. */
export const innerTable = byGrades((left, right, out) => out === Math.abs(left - right));

/** x ⌋ y */
export const leftContractionTable = byGrades((left, right, out) => out === right - left);

/** x ⌊ y */
export const rightContractionTable = byGrades((left, right, out) => out === left - right);

/** (x y − y x) / 2. As y x is the reverse of x̃ ỹ, it has the terms that the three reversions negate. */
export const commutatorTable = memoize((algebra: Algebra) => {
  const signs = reversion(algebra).entries.map(({ coefficient }) => coefficient);
  const terms = algebra.cayley.terms.filter(({ left, right, out }) => signs[left] * signs[right] * signs[out] < 0);
  return new SparseTable(algebra.cayley.shape, terms);
});

/** The scalar part of x y. */
export const scalarTable = memoize(({ cayley, bladeCount }: Algebra) => {
  const terms = cayley.terms.filter(({ out }) => out === 0);
  return new SparseTable([bladeCount, bladeCount, 1], terms);
});

/** back(dual(x) ∘ dual(y)) for the product ∘ of `table`, where `back` is the dual or its inverse. */
function betweenDuals(algebra: Algebra, table: SparseTable, back: LinearMap): SparseTable {
  const sources = duality(algebra).entries.toSorted((a, b) => a.to - b.to);
  const targets = back.entries.toSorted((a, b) => a.from - b.from);
  const terms = table.terms.map(({ left, right, out, coefficient }) => {
    const [x, y, z] = [sources[left], sources[right], targets[out]];
    const sign = x.coefficient * y.coefficient * z.coefficient;
    return { left: x.from, right: y.from, out: z.to, coefficient: coefficient * sign };
  });
  return new SparseTable(table.shape, terms);
}

/** dual(dual(x) ∧ dual(y)), with the same dual all three times, as GATr defines the join. */
export const joinTable = memoize((algebra: Algebra) => betweenDuals(algebra, outerTable(algebra), duality(algebra)));

/** undual(dual(x) ∧ dual(y)), whose identity is the pseudoscalar. */
export const regressiveTable = memoize((algebra: Algebra) =>
  betweenDuals(algebra, outerTable(algebra), transposeMap(duality(algebra))),
);

/** undual(dual(x) dual(y)), whose identity is the pseudoscalar. */
export const antiproductTable = memoize((algebra: Algebra) =>
  betweenDuals(algebra, algebra.cayley, transposeMap(duality(algebra))),
);

/** The scalar part of reverse(x) y, with one output for the share of each grade. No versor changes them. */
export const gradeInnerTable = memoize((algebra: Algebra) => {
  const { blades, bladeCount, dimension, gram } = algebra;
  const terms = extendToBlades(algebra, gram).entries.map(({ from, to, coefficient }) => ({
    left: from,
    right: to,
    out: blades[from].grade,
    coefficient,
  }));
  return new SparseTable([bladeCount, bladeCount, dimension + 1], terms);
});

/** The scalar part of reverse(x) y, which no versor changes. */
export const invariantInnerTable = memoize((algebra: Algebra) => {
  const terms = gradeInnerTable(algebra).terms.map((term) => ({ ...term, out: 0 }));
  return new SparseTable([algebra.bladeCount, algebra.bladeCount, 1], terms);
});

/** The linear maps that every Clifford algebra has. */
import type { Algebra } from './algebra.js';
import { generatorsOf, reorderingSign } from './blades.js';
import { diagonalMap, linearMap, type LinearMap } from './linear-map.js';
import { minor, type SquareMatrix } from './metric.js';

function signByGrade(algebra: Algebra, exponent: (grade: number) => number): LinearMap {
  return diagonalMap(algebra.blades.map(({ grade }) => (-1) ** exponent(grade)));
}

/** Reverses the order of the generators in each blade. */
export function reversion(algebra: Algebra): LinearMap {
  return signByGrade(algebra, (grade) => (grade * (grade - 1)) / 2);
}

/** Negates every generator. */
export function gradeInvolution(algebra: Algebra): LinearMap {
  return signByGrade(algebra, (grade) => grade);
}

/** Reversion and grade involution together. */
export function conjugation(algebra: Algebra): LinearMap {
  return signByGrade(algebra, (grade) => (grade * (grade + 1)) / 2);
}

export function gradeProjection(algebra: Algebra, grade: number): LinearMap {
  return diagonalMap(algebra.blades.map((blade) => Number(blade.grade === grade)));
}

/**
 * The right complement, for which b ∧ dual(b) is the pseudoscalar. It ignores the metric, so degenerate algebras have
 * it too. Entry `i` belongs to blade `i`; taking complements reverses the order of the blades.
 */
export function duality({ blades, bladeCount }: Algebra): LinearMap {
  const entries = blades.map(({ index, mask }) => {
    const complement = blades[bladeCount - 1 - index];
    return { from: index, to: complement.index, coefficient: reorderingSign(mask, complement.mask) };
  });
  return linearMap(bladeCount, bladeCount, entries);
}

/** Extends a map of the generators to all blades. Row `i` of `images` is the image of generator `i`. */
export function extendToBlades({ blades, bladeCount }: Algebra, images: SquareMatrix): LinearMap {
  const factors = blades.map(({ mask }) => generatorsOf(mask));
  const entries = blades.flatMap(({ index: from, grade }) =>
    blades
      .filter((blade) => blade.grade === grade)
      .map(({ index: to }) => ({ from, to, coefficient: minor(images, factors[from], factors[to]) })),
  );
  return linearMap(bladeCount, bladeCount, entries);
}

/** For a diagonal metric, from the squares of the components to the squared norm of each grade. */
export function gradeMetric({ blades, bladeCount, dimension }: Algebra): LinearMap {
  const entries = blades.map(({ index, grade, squaredNorm }) => ({ from: index, to: grade, coefficient: squaredNorm }));
  return linearMap(bladeCount, dimension + 1, entries);
}

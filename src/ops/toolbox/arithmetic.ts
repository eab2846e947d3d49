/** The arithmetic of one algebra inside a formula. */
import type { Algebra } from '../../algebra/algebra.js';
import { bladeMagnitudes } from '../../algebra/magnitudes.js';
import { reversion } from '../../algebra/maps.js';
import { memoize } from '../../algebra/memoize.js';
import { invariantInnerTable } from '../../algebra/products.js';
import { SparseTable } from '../../algebra/table.js';
import { constant, ifGreater, product, type Value } from '../../kernels/formula/value.js';

const restrictedTable = memoize(({ cayley, blades }: Algebra, left?: number, right?: number) => {
  const has = (index: number, grade?: number): boolean => grade === undefined || blades[index].grade === grade;
  const terms = cayley.terms.filter((term) => has(term.left, left) && has(term.right, right));
  return new SparseTable(cayley.shape, terms);
});

export class Arithmetic {
  /** The number of blades. */
  readonly size: number;
  readonly one: Value;

  constructor(private readonly algebra: Algebra) {
    this.size = algebra.bladeCount;
    this.one = this.scalar(constant(1));
  }

  /** The multivector whose scalar part is `value`. */
  scalar(value: Value): Value {
    return value.place(this.size, [0]);
  }

  times(x: Value, y: Value): Value {
    return product(this.algebra.cayley, x, y);
  }

  /** The product of one grade of x and one of y, where undefined means all. Its table has only those terms. */
  timesGrades(x: Value, left: number | undefined, y: Value, right: number | undefined): Value {
    return product(restrictedTable(this.algebra, left, right), x, y);
  }

  reverse(x: Value): Value {
    return x.map(reversion(this.algebra));
  }

  /** The scalar part of reverse(x) y. */
  inner(x: Value, y: Value): Value {
    return product(invariantInnerTable(this.algebra), x, y);
  }

  /** Each grade times its factor. Grades with the factor 0 are never computed. */
  byGrade(x: Value, factor: (grade: number) => number | boolean): Value {
    return x.scale(this.algebra.blades.map(({ grade }) => Number(factor(grade))));
  }

  /** The part of one grade. */
  grade(x: Value, kept: number): Value {
    return this.byGrade(x, (grade) => grade === kept);
  }

  /** No eigenvalue of x is larger than this. */
  bound(x: Value): Value {
    return x.scale(bladeMagnitudes(this.algebra)).abs().sum();
  }

  /** A smooth measure of the eigenvalues of x. For a multiple of a motor it is their squared modulus. */
  squaredSize(x: Value): Value {
    return x.scale(bladeMagnitudes(this.algebra)).square().sum();
  }
}

/**
 * The power of 4 that brings a positive number between ¼ and 4, and its binary exponent. Scaling by it is exact, and it
 * has no gradient.
 */
export function binaryScale(value: Value): { factor: Value; exponent: Value } {
  let [factor, exponent] = [constant(1), constant(0)];
  for (let bits = 64; bits >= 2; bits /= 2) {
    const scaled = value.mul(factor);
    const choose = (down: number, stay: number, up: number): Value =>
      ifGreater(scaled, 2 ** bits, down, ifGreater(2 ** -bits, scaled, up, stay));
    factor = factor.mul(choose(2 ** -bits, 1, 2 ** bits));
    exponent = exponent.add(choose(-bits, 0, bits));
  }
  return { factor, exponent };
}

/** `x` if `error` is below `limit`. Otherwise, or if `error` is NaN, every component is NaN. */
export function onlyIfBelow(error: Value, limit: Value | number, x: Value): Value {
  return ifGreater(limit, error, x, NaN);
}

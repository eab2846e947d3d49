/** The gates, norms and products of CGENN, for multivectors that store only `grades`. */
import type { Algebra } from '../../algebra/algebra.js';
import { linearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { bladesOf, pathProduct, productPaths, type Grades } from '../../algebra/paths.js';
import { formula } from '../../kernels/formula/formula.js';
import { constant, ifGreater, product, type Value } from '../../kernels/formula/value.js';
import { gradedOperand, perChannel } from './graded.js';

/** Added to the divisors of both norms. */
const EPSILON = 1e-6;

/** (q² + 10⁻¹⁶)^¼, a smooth √|q|. Large values are not squared, which would overflow. */
export function smoothRoot(q: Value): Value {
  const size = q.abs();
  return ifGreater(size, 1, size, ifGreater(size, 1, 0, q).square().add(1e-16).sqrt()).sqrt();
}

/** The squared norm of each grade of the algebra. It may be negative. */
export function gradeSquares(algebra: Algebra, grades: Grades, x: Value): Value {
  const entries = bladesOf(algebra, grades).map(({ grade, squaredNorm }, from) => ({
    from,
    to: grade,
    coefficient: squaredNorm,
  }));
  return x.square().map(linearMap(x.size, algebra.dimension + 1, entries));
}

/** `higher`, with the signed scalar part of `x` in the place of grade 0. */
function withScalarPart(grades: Grades, x: Value, higher: Value): Value {
  const rest = higher.scale(Array.from({ length: higher.size }, (_, grade) => Math.sign(grade)));
  return grades[0] === 0 ? rest.add(x.pick(0).place(higher.size, [0])) : rest;
}

/** Multiplies each grade by its entry of `factors`. */
function byGrade(algebra: Algebra, grades: Grades, x: Value, factors: Value): Value {
  return x.mul(factors.pick(...bladesOf(algebra, grades).map(({ grade }) => grade)));
}

/** The scalar part, then the squared norm of each higher grade. */
export const invariantsFormula = memoize((algebra: Algebra, grades: Grades) =>
  formula([gradedOperand(algebra, grades)], ([x]) => [[withScalarPart(grades, x, gradeSquares(algebra, grades, x))]]),
);

export const lengthFormula = memoize((algebra: Algebra, grades: Grades) =>
  formula([gradedOperand(algebra, grades)], ([x]) => [[x.square().sum().safeSqrt()]]),
);

/** It takes `x`, then the slopes and the offsets of the gates. */
export const siluFormula = memoize((algebra: Algebra, grades: Grades, invariant: 'mag2' | 'norm') =>
  formula(
    [gradedOperand(algebra, grades), perChannel(algebra.dimension + 1), perChannel(algebra.dimension + 1)],
    ([x], [a], [b]) => {
      const squares = gradeSquares(algebra, grades, x);
      const invariants = withScalarPart(grades, x, invariant === 'norm' ? smoothRoot(squares) : squares);
      return [[byGrade(algebra, grades, x, a.mul(invariants).add(b).sigmoid())]];
    },
  ),
);

/** It takes `x`, then a logit for each grade of each channel. */
export const gateFormula = memoize((algebra: Algebra, grades: Grades) =>
  formula([gradedOperand(algebra, grades), { fields: [{ size: algebra.dimension + 1, axis: 0 }] }], ([x], [logits]) => [
    [byGrade(algebra, grades, x, logits.sigmoid())],
  ]),
);

export const layerNormFormula = memoize((algebra: Algebra, grades: Grades) =>
  formula([gradedOperand(algebra, grades), perChannel(1)], ([x], [a]) => {
    const mean = smoothRoot(gradeSquares(algebra, grades, x).sum()).meanChannels();
    return [[x.mul(a.mul(constant(1).div(mean.add(EPSILON))))]];
  }),
);

/** Divides each grade by a learned blend of 1 and its norm. */
function normalizeGrades(algebra: Algebra, grades: Grades, x: Value, a: Value): Value {
  const divisors = a
    .sigmoid()
    .mul(smoothRoot(gradeSquares(algebra, grades, x)).sub(1))
    .add(1 + EPSILON);
  return byGrade(algebra, grades, x, constant(1).div(divisors));
}

export const normalizationFormula = memoize((algebra: Algebra, grades: Grades) =>
  formula([gradedOperand(algebra, grades), perChannel(algebra.dimension + 1)], ([x], [a]) => [
    [normalizeGrades(algebra, grades, x, a)],
  ]),
);

export interface ProductVariant {
  /** Those of both factors. */
  readonly grades: Grades;
  readonly wanted: Grades;
  /** Whether the weights of the right factor's normalisation follow the factors. */
  readonly normalizes: boolean;
  /** Whether weights `[channels, paths]` follow. If not, the result has the components of `pathProduct`. */
  readonly weighs: boolean;
  /** If given, a term of these grades follows, and the result is the sum of both over √2. */
  readonly added?: Grades;
  /** Those that the result stores, if it is weighted. */
  readonly stored: Grades;
}

export const productFormula = memoize(
  (algebra: Algebra, { grades, wanted, normalizes, weighs, added, stored }: ProductVariant) => {
    const { table, components } = pathProduct(algebra, grades, grades, wanted);
    const operands = [
      gradedOperand(algebra, grades),
      gradedOperand(algebra, grades),
      ...(normalizes ? [perChannel(algebra.dimension + 1)] : []),
      ...(weighs ? [perChannel(productPaths(algebra).length)] : []),
      ...(added ? [gradedOperand(algebra, added)] : []),
    ];
    return formula(operands, ([x], [right], ...fields) => {
      const rest = fields.flat();
      const parts = product(
        table,
        x,
        normalizes ? normalizeGrades(algebra, grades, right, rest.splice(0, 1)[0]) : right,
      );
      if (!weighs) return [[parts]];
      const [[weights, term], blades] = [rest, bladesOf(algebra, stored)];
      const entries = components.map(({ blade }, from) => ({ from, to: blades.indexOf(blade), coefficient: 1 }));
      const sum = parts
        .mul(weights.pick(...components.map(({ path }) => path)))
        .map(linearMap(parts.size, blades.length, entries));
      if (!added) return [[sum]];
      return [
        [
          sum
            .add(
              term.place(
                blades.length,
                bladesOf(algebra, added).map((blade) => blades.indexOf(blade)),
              ),
            )
            .mul(Math.SQRT1_2),
        ],
      ];
    });
  },
);

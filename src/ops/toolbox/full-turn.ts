/**
 * A full turn, −1, and its products with translations are rotors on the negative axis, where no logarithm is principal.
 * They are J² times a positive element, for any unit plane J that commutes with them.
 */
import type { Algebra } from '../../algebra/algebra.js';
import { bladeMagnitudes } from '../../algebra/magnitudes.js';
import { duality } from '../../algebra/maps.js';
import { commutatorTable } from '../../algebra/products.js';
import { constant, ifGreater, product, type Value } from '../../kernels/formula/value.js';
import { Arithmetic, binaryScale } from './arithmetic.js';

/** An angle from the negative axis that rounding alone can cause. */
const ROUNDING = 1e-6;
/** How far J may be from being a single plane, and from commuting. */
const MAX_ERROR = 1e-4;

/** For a full turn, the sign −1 and a plane J. For any other `x` of about unit size, 1 and 0. */
export function fullTurn(algebra: Algebra, x: Value): { sign: Value; plane: Value } {
  const a = new Arithmetic(algebra);
  const first = algebra.blades.find(({ grade, square }) => grade === 2 && square < 0);
  if (!first) return { sign: constant(1), plane: x.mul(0) };

  const bulk = bladeMagnitudes(algebra).map((magnitude, i) => Number(magnitude > 0 && algebra.blades[i].grade === 2));
  const bivector = a.grade(x, 2);
  const turning = bivector.scale(bulk);
  // The last of these that is a plane of rotation wins: any plane, what little x turns in, the one across its shift.
  let plane = constant(1 / Math.sqrt(-first.square)).place(a.size, [first.index]);
  const across = bivector.sub(turning).map(duality(algebra)).scale(bulk);
  for (const candidate of [turning, across]) {
    const scaled = candidate.mul(binaryScale(a.bound(candidate)).factor);
    const square = a.inner(scaled, scaled);
    plane = ifGreater(square, MAX_ERROR, scaled.div(square.atLeast(MAX_ERROR).sqrt()), plane);
  }
  const angle = a.bound(a.byGrade(x, (grade) => grade > 0));
  const commutator = product(commutatorTable(algebra), plane, x).abs().sum().div(bivector.abs().sum().add(1));
  const error = commutator.add(
    a
      .grade(a.timesGrades(plane, 2, plane, 2), 4)
      .abs()
      .sum(),
  );
  const isFull = ifGreater(x.pick(0).mul(-ROUNDING), angle, ifGreater(MAX_ERROR, error, 1, 0), 0);
  return { sign: ifGreater(isFull, 0, -1, 1), plane: ifGreater(isFull, 0, plane, 0) };
}

/** The inverse of any multivector: an estimate, then Newton's steps y ← y + y (1 − x y). */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { hermitianConjugation } from '../../algebra/magnitudes.js';
import { conjugation } from '../../algebra/maps.js';
import { memoize } from '../../algebra/memoize.js';
import { SparseTable } from '../../algebra/table.js';
import { ifGreater, product, type Value } from '../../kernels/formula/value.js';
import { Operation, type Gradient } from '../../kernels/operation.js';
import { isRecording } from '../../kernels/tape.js';
import { checkMultivectors } from '../checks.js';
import { rowFunction, type RowFunction } from '../row-function.js';
import { Arithmetic, binaryScale, onlyIfBelow } from './arithmetic.js';
import { iteration } from './iteration.js';

const MAX_CLOSED_FORM_DIMENSION = 5;
/** Up to here the closed form is one division, and loses nothing. */
const MAX_EXACT_DIMENSION = 2;
/** A closed form squares the condition number, or worse. While any digit is left, these steps win the others back. */
const POLISHING_STEPS = 2;
/** From the rough estimate, a condition number κ takes about 2 log₂ κ + 6 steps. */
const SEARCHING_STEPS = 40;
/** A larger 1 − x y before the last step means that x is singular, as far as float32 can tell. */
const MAX_RESIDUAL = 0.1;
const ANY_RESIDUAL = 1e30;

/**
 * Multiplies x by involutions of itself, each of which removes some grades, until a scalar is left. Such forms exist
 * up to five dimensions (Hitzer and Sangwine).
 */
function closedForm(algebra: Algebra, x: Value): Value {
  const a = new Arithmetic(algebra);
  const { dimension } = algebra;
  // x x̄ is its own conjugate, and x x̃ its own reverse. So they have only the grades 0, 3, 4 and 0, 1, 4, 5.
  let adjugate = dimension < 5 ? x.map(conjugation(algebra)) : a.reverse(x);
  let rest = a.byGrade(a.times(x, adjugate), (grade) => [0, dimension < 5 ? 3 : 1].includes(grade % 4));
  const remove = (...grades: number[]): void => {
    const partner = a.byGrade(rest, (grade) => (grades.includes(grade) ? -1 : 1));
    adjugate = a.times(adjugate, partner);
    rest = a.byGrade(a.times(rest, partner), (grade) => grade % 5 === 0 && !grades.includes(grade));
  };
  if (dimension === 3 || dimension === 4) remove(3, 4);
  if (dimension === 5) {
    remove(1, 4);
    remove(5);
  }
  return adjugate.div(rest.pick(0));
}

/** With this y, all eigenvalues of x y lie between 0 and 1, from where Newton's steps always converge. */
function roughEstimate(algebra: Algebra, x: Value): Value {
  const a = new Arithmetic(algebra);
  const adjoint = x.map(hermitianConjugation(algebra));
  return adjoint.div(a.bound(a.times(x, adjoint)));
}

/** The closed form wherever it is near enough for Newton's steps to converge. */
function safeEstimate(algebra: Algebra, x: Value): Value {
  if (algebra.dimension > MAX_CLOSED_FORM_DIMENSION) return roughEstimate(algebra, x);
  const a = new Arithmetic(algebra);
  const y = closedForm(algebra, x);
  return ifGreater(0.5, a.bound(a.one.sub(a.times(x, y))), y, roughEstimate(algebra, x));
}

function residualLimits(steps: number): number[] {
  return Array.from({ length: steps }, (_, step) => (step < steps - 1 ? ANY_RESIDUAL : MAX_RESIDUAL));
}

const kernels = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  const { shape, terms } = algebra.cayley;
  const [ofLeft, ofRight] = [
    terms.map((term) => ({ ...term, left: term.out, out: term.left })),
    terms.map((term) => ({ ...term, right: term.out, out: term.right })),
  ].map((permuted) => new SparseTable(shape, permuted));
  const atUnitSize = (estimate: typeof closedForm): RowFunction =>
    rowFunction({ x: a.size }, (x) => {
      const { factor } = binaryScale(a.bound(x));
      return estimate(algebra, x.mul(factor)).mul(factor);
    });
  return {
    closed: atUnitSize(closedForm),
    safe: atUnitSize(safeEstimate),
    refine: iteration(algebra, {
      products: 2,
      fixedSize: a.size,
      next(y, x, limit) {
        const residual = a.one.sub(a.times(x, y));
        return onlyIfBelow(a.bound(residual), limit, y.add(a.times(y, residual)));
      },
    }),
    /** The transpose of dx ↦ −y dx y. */
    pullBack: rowFunction({ y: a.size, cotangent: a.size }, (y, cotangent) =>
      product(ofRight, y, product(ofLeft, cotangent, y)).neg(),
    ),
  };
});

/** The gradient needs only the result, so the steps stay off the tape. */
const inversion: Operation<{ algebra: Algebra; searches: boolean }> = new Operation({
  name: 'CliffordInverse',
  shapes: ([x]) => [x.shape],
  portable([x], { algebra, searches }) {
    const { closed, safe, refine } = kernels(algebra);
    const [estimate] = (searches ? safe : closed)('inverse', [x]);
    return [refine(estimate, x, residualLimits(searches ? SEARCHING_STEPS : POLISHING_STEPS))];
  },
  gradient({ cotangents, inputs, outputs, spec }): Gradient[] {
    // A higher derivative cannot follow a saved output.
    const [y] = isRecording() ? inversion.run(inputs, spec) : outputs;
    return kernels(spec.algebra).pullBack('inverse', [y, ...cotangents]);
  },
  saves: 'inputs and outputs',
});

/**
 * The y with x y = y x = 1, for any multivector `[..., blades]`. A singular one gives NaN, in its own row only. It
 * commutes with every versor.
 */
export function inverse(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('inverse', algebra, { x });
  return inversion.run([x], { algebra, searches: algebra.dimension > MAX_EXACT_DIMENSION })[0];
}

/** `inverse` for a tenth of the work, if there is a closed form. It may give NaN from a condition number of 50. */
export function wellConditionedInverse(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  return inversion.run([x], { algebra, searches: algebra.dimension > MAX_CLOSED_FORM_DIMENSION })[0];
}

/** Penalties for a loss: sums of squares of the equations that versors and blades satisfy. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { setting } from '../../kernels/formula/value.js';
import { checkMultivectors } from '../checks.js';
import { parseOptions, type SchemaOf } from '../options.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic } from './arithmetic.js';
import { embedBlades } from './blades.js';

/** Up to here, an even or odd x with a scalar x x̃ always maps vectors to vectors. */
const MAX_SIMPLE_DIMENSION = 5;

const versorKernels = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  return {
    ofSquare: rowFunction({ x: a.size }, (x) => {
      const [even, odd] = [0, 1].map((parity) => a.byGrade(x.square(), (grade) => grade % 2 === parity).sum());
      const square = a.times(x, a.reverse(x));
      const offUnit = square.pick(0).abs().sub(1).square().mul(setting(0));
      const offScalar = a.byGrade(square.square(), (grade) => grade > 0 && grade % 4 < 2).sum();
      return even.mul(odd).add(offScalar).add(offUnit);
    }),
    ofImage: rowFunction({ x: a.size, vector: a.size }, (x, vector) => {
      const image = a.times(a.timesGrades(x, undefined, vector, 1), a.reverse(x));
      return a.byGrade(image.square(), (grade) => grade > 1 && grade % 4 === 1).sum();
    }),
  };
});

/** Options of {@link versorResidual}. */
export interface VersorResidualOptions {
  /** Whether x x̃ must be ±1, not just a scalar. The default is false. */
  readonly unit?: boolean;
}

const versorOptions = z.strictObject({ unit: z.boolean().default(false) } satisfies SchemaOf<VersorResidualOptions>);

/**
 * How far multivectors `[..., blades]` are from being versors, `[..., 1]`. It is 0 if x is even or odd, x x̃ is a scalar,
 * and x v x̃ is a vector for each vector v. For a motor, that is Study's condition. Every versor keeps its zeros.
 */
export function versorResidual(algebra: Algebra, x: tf.Tensor, options?: VersorResidualOptions): tf.Tensor {
  checkMultivectors('versorResidual', algebra, { x });
  const { unit } = parseOptions('versorResidual', versorOptions, options);
  const { ofSquare, ofImage } = versorKernels(algebra);
  const { dimension, bladeCount } = algebra;
  return tf.tidy(() => {
    const [residual] = ofSquare('versorResidual', [x], [Number(unit)]);
    if (dimension <= MAX_SIMPLE_DIMENSION) return residual;
    const rows = tf.reshape(x, [x.size / bladeCount, 1, bladeCount]);
    const [images] = ofImage('versorResidual', [rows, embedBlades(algebra, tf.eye(dimension), 'vector')]);
    return tf.add(residual, tf.reshape(tf.sum(images, 1), residual.shape));
  });
}

/** Being a blade does not depend on the metric. Under a Euclidean one, the blades are the versors of a single grade. */
const euclideanTwin = memoize(({ dimension }: Algebra) => new Algebra({ p: dimension }));

const split = memoize((algebra: Algebra, kept: number) => {
  const a = new Arithmetic(algebra);
  return rowFunction({ x: a.size }, (x) => [a.grade(x, kept), a.byGrade(x.square(), (grade) => grade !== kept).sum()]);
});

/**
 * How far multivectors `[..., blades]` are from being outer products of `grade` vectors, `[..., 1]`. For the lines of
 * PGA, of grade 2, that is Plücker's condition x ∧ x = 0. Other grades count with their squares. Every versor keeps its
 * zeros.
 */
export function bladeResidual(algebra: Algebra, x: tf.Tensor, grade: number): tf.Tensor {
  checkMultivectors('bladeResidual', algebra, { x });
  if (!Number.isInteger(grade) || grade < 0 || grade > algebra.dimension) {
    throw new Error(
      `bladeResidual: the grade is ${grade}. Give a whole number from 0 to ${algebra.dimension}, such as 2 for lines in PGA.`,
    );
  }
  return tf.tidy(() => {
    const [part, rest] = split(algebra, grade)('bladeResidual', [x]);
    return tf.add(versorResidual(euclideanTwin(algebra), part), rest);
  });
}

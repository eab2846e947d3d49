import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { formula } from '../kernels/formula/formula.js';
import { rowwise } from '../kernels/rowwise.js';
import { checkMultivectors } from './checks.js';
import { featureOperand, tileFields, toFeatures, toMultivectors, type Features } from './features.js';
import { parseOptions, probability, type SchemaOf } from './options.js';
import { Random } from './random.js';

const dropoutFormula = memoize((algebra: Algebra) => {
  const factors = [
    { size: algebra.dimension + 1, axis: 0 },
    { size: 1, axis: 1 },
  ];
  return formula([featureOperand(algebra), { fields: factors, constant: true }], ([x, s], [byGrade, byScalar]) => [
    [x.mul(byGrade.pick(...algebra.blades.map((blade) => blade.grade))), s.mul(byScalar)],
  ]);
});

/** Zeroes whole grades of each multivector, and single scalars, with probability `p`, and scales up the rest. */
export function dropGrades(algebra: Algebra, x: Features, rows: number, p: number, random: Random): Features {
  if (p === 0) return x;
  const fields = [
    { components: algebra.dimension + 1, channels: x.mv },
    { components: 1, channels: x.scalars },
  ].filter((field) => field.channels > 0);
  const factors = fields.map(({ components, channels }) => {
    const values = new Float32Array(rows * channels * components);
    for (let i = 0; i < values.length; i++) values[i] = random.uniform() < p ? 0 : 1 / (1 - p);
    return tf.tensor1d(values);
  });
  const spec = { formula: dropoutFormula(algebra), channels: [x.mv, x.scalars] };
  return { ...x, tensor: rowwise.run([x.tensor, tileFields(factors, rows, fields)], spec)[0] };
}

/** Options of {@link gradeDropout}. */
export interface GradeDropoutFunctionOptions {
  /** The probability of dropping a grade, below 1. */
  readonly p: number;
  /** Decides what is dropped. By default it is drawn anew. */
  readonly seed?: number;
}

const dropoutOptions = z.strictObject({
  p: probability,
  seed: z.int().optional(),
} satisfies SchemaOf<GradeDropoutFunctionOptions>);

/**
 * Zeroes each grade of each multivector `[..., blades]` as a whole with probability `p`, and divides the others by
 * 1 − p. With the same seed, it commutes with every versor.
 */
export function gradeDropout(algebra: Algebra, x: tf.Tensor, options: GradeDropoutFunctionOptions): tf.Tensor {
  checkMultivectors('gradeDropout', algebra, { x });
  const { p, seed } = parseOptions('gradeDropout', dropoutOptions, options);
  return tf.tidy(() => {
    const rows = x.size / algebra.bladeCount;
    const input = toFeatures(algebra, { multivectors: tf.reshape(x, [rows, 1, algebra.bladeCount]) }, [rows]);
    const dropped = dropGrades(algebra, input, rows, p, new Random(seed));
    return tf.reshape(toMultivectors(algebra, dropped, [rows]).multivectors, x.shape);
  });
}

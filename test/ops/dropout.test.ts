import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose, expectDifferent } from '../support/close.js';
import { run } from '../support/specimens.js';

useTestBackend();

const ROWS = 4000;
const grades = ga.PGA.blades.map(({ grade }) => grade);

/** Each column is 0 with probability `p` and else 1 / (1 − p), independently of the others. */
function expectDropout(factors: tf.Tensor, p: number) {
  const kept = factors.greater(0).toFloat();
  expectClose(factors, kept.div(1 - p));
  const together = tf.matMul(kept, kept, true).div(ROWS);
  expectClose(
    together,
    tf
      .eye(together.shape[0])
      .mul(p * (1 - p))
      .add((1 - p) ** 2),
    0.035,
  );
}

function expectWholeGrades(x: tf.Tensor) {
  const byGrade = tf.gather(
    x,
    [0, 1, 2, 3, 4].map((grade) => grades.indexOf(grade)),
    2,
  );
  expectClose(tf.gather(byGrade, grades, 2), x, 0);
  return byGrade.reshape([ROWS, -1]);
}

it('gradeDropout drops whole grades, independently and without bias', () => {
  const x = tf.ones([ROWS, 2, 16]);
  expectDropout(expectWholeGrades(ga.gradeDropout(ga.PGA, x, { p: 0.3, seed: 1 })), 0.3);
  expectClose(ga.gradeDropout(ga.PGA, x, { p: 0 }), x, 0);
});

it('the layer drops scalars too, anew in each call, and only in training', () => {
  const [layer, inputs] = [new ga.GradeDropout({ p: 0.6, seed: 1 }), [tf.ones([ROWS, 2, 16]), tf.ones([ROWS, 3])]];
  const [multivectors, scalars] = run(layer, inputs, true);
  expectDropout(tf.concat([expectWholeGrades(multivectors), scalars], 1), 0.6);
  expectDifferent(run(layer, inputs, true)[0], multivectors);
  expectAllClose(run(layer, inputs), inputs, 0);
  expect(layer.weights).toEqual([]);
});

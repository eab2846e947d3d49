/** What every function of geometry obeys. */
import * as tf from '@tensorflow/tfjs';
import { describe, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose, expectFinite } from '../support/close.js';
import { expectSlope, inputGradients, probe } from '../support/derivatives.js';
import { expectNoLeak } from '../support/leaks.js';
import { sampler, unit, type Sampler } from '../support/random.js';
import { line, motor, plane, point } from './flats.js';

useTestBackend(QUICK_BACKEND);

type Source = (random: Sampler, ...leading: number[]) => tf.Tensor;

const plain =
  (...tail: number[]): Source =>
  (random, ...leading) =>
    random(...leading, ...tail);
const positive =
  (size: number): Source =>
  (random, ...leading) =>
    random(...leading, size).add(2);
const vector = plain(3);
const conformalPoint: Source = (random, ...leading) => ga.embedConformalPoint(random(...leading, 3));
const sphere: Source = (random, ...leading) =>
  ga.embedConformalSphere(random(...leading, 3), positive(1)(random, ...leading));
const matrix: Source = (random, ...leading) => ga.motorToMatrix(motor(random, ...leading));
const motors: Source = (random, ...leading) => motor(random, ...leading, 2);

const FUNCTIONS: [string, (...xs: tf.Tensor[]) => object, ...Source[]][] = [
  ['embedVector', (v) => ga.embedVector(ga.STA, v), plain(4)],
  ['extractVector', (x) => ga.extractVector(ga.EGA, x), plain(8)],
  ['embedDirection', ga.embedDirection, vector],
  ['extractDirection', ga.extractDirection, point],
  ['meet', ga.meet, plane, plane, plane],
  ['join', ga.join, point, line],
  ['project', ga.project, point, line],
  ['distance', ga.distance, line, line],
  ['angle', ga.angle, plane, plane],
  ['extractMotor', ga.extractMotor, motor],
  ['normalizeMotor', ga.normalizeMotor, plain(16)],
  ['motorToMatrix', ga.motorToMatrix, motor],
  ['motorFromMatrix', ga.motorFromMatrix, matrix],
  ['screwMotor', ga.screwMotor, line, plain(1), plain(1)],
  ['interpolateMotors', ga.interpolateMotors, motor, motor, plain(1)],
  ['blendMotors', ga.blendMotors, motors, positive(2)],
  ['embedConformalPoint', ga.embedConformalPoint, vector],
  ['extractConformalPoint', ga.extractConformalPoint, conformalPoint],
  ['embedConformalSphere', ga.embedConformalSphere, vector, plain(1)],
  ['extractConformalSphere', ga.extractConformalSphere, sphere],
  ['embedConformalPlane', ga.embedConformalPlane, vector, vector],
  ['extractConformalPlane', ga.extractConformalPlane, plain(32)],
  ['embedConformalTranslation', ga.embedConformalTranslation, vector],
  ['embedConformalRotation', ga.embedConformalRotation, (random, ...leading) => unit(random(...leading, 4))],
  ['embedConformalDilation', ga.embedConformalDilation, positive(1)],
];

const listed = (result: object) => (result instanceof tf.Tensor ? [result] : (Object.values(result) as tf.Tensor[]));

describe.each(FUNCTIONS)('%s', (_, f, ...sources) => {
  const run = (inputs: tf.Tensor[]) => listed(f(...inputs));
  const draw = (...leading: number[]) => {
    const random = sampler(3);
    return sources.map((source) => source(random, ...leading));
  };

  it('gives the same for a batch of shape [3,3] as one at a time, and takes an empty one', () => {
    const inputs = draw(3, 3);
    const rows = (tensors: tf.Tensor[]) => tensors.map((x) => tf.unstack(x).flatMap((row) => tf.unstack(row)));
    const [singles, expected] = [rows(inputs), rows(run(inputs))];
    for (let i = 0; i < 9; i++)
      expectAllClose(
        run(singles.map((x) => x[i])),
        expected.map((y) => y[i]),
      );
    run(inputs.map((x) => tf.zeros([0, ...x.shape.slice(2)]))).forEach((y, i) =>
      expectClose(y, tf.zeros([0, ...expected[i][0].shape])),
    );
  });

  it('has the gradient that finite differences give', () => {
    const inputs = draw(2);
    inputs.forEach((x, i) => expectSlope((y) => probe(run(inputs.with(i, y))), x, sampler(5), 0.004));
  });

  it('leaks no tensors', () => {
    const inputs = draw(2);
    return expectNoLeak(() => run(inputs));
  });

  // Zero is no motor, and has no logarithm.
  if (f === ga.interpolateMotors) return;
  it('is finite at zero, with its gradient', () => {
    const zeros = draw(2).map((x) => tf.zerosLike(x));
    expectFinite(...run(zeros), ...inputGradients(run, zeros));
  });
});

it('has finite gradients at the identity, at a null vector and where objects coincide', () => {
  const random = sampler(1);
  const [one, ideal] = [ga.embedScalar(tf.ones([1])), ga.embedVector(ga.PGA, tf.tensor([1, 0, 0, 0]))];
  const cases: [(...xs: tf.Tensor[]) => object, ...tf.Tensor[]][] = [
    ...[ga.extractMotor, ga.normalizeMotor, ga.motorToMatrix].map((f) => [f, one] as [typeof f, tf.Tensor]),
    [ga.motorFromMatrix, tf.eye(4)],
    [ga.interpolateMotors, one, one.clone(), tf.tensor([0.5])],
    [ga.blendMotors, tf.stack([one, one]), tf.ones([2])],
    [ga.screwMotor, line(random), tf.zeros([1]), tf.zeros([1])],
    [ga.embedConformalDilation, tf.ones([1])],
    [ga.extractConformalSphere, ga.embedConformalPoint(tf.tensor([1, 2, 3]))],
    [ga.extractConformalPoint, ga.embedVector(ga.CGA, tf.tensor([0, 0, 0, 1, 1]))],
  ];
  for (const f of [ga.distance, ga.angle, ga.project]) {
    for (const x of [point(random), line(random), plane(random), ideal])
      cases.push([f, x, x.clone()], [f, x, ideal.clone()]);
  }
  for (const [f, ...inputs] of cases) expectFinite(...inputGradients((xs) => listed(f(...xs)), inputs));
});

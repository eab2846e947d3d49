import * as tf from '@tensorflow/tfjs';
import { describe, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose } from '../support/close.js';
import { forRandom } from '../support/property.js';
import { unit } from '../support/random.js';
import { line, lineThrough, motor, move, plane } from './flats.js';
import { rotate } from './vectors.js';

useTestBackend(QUICK_BACKEND);

const times = (x: tf.Tensor, y: tf.Tensor) => ga.geometricProduct(ga.PGA, x, y);
const turn = (axis: tf.Tensor, angle: number) =>
  tf.concat([axis.mul(Math.sin(angle / 2)), tf.fill([axis.shape[0], 1], Math.cos(angle / 2))], 1);

it.each([0, 90, 179.9, 180])('poses at %d degrees survive embedding and extraction', (degrees) =>
  forRandom(1, (random) => {
    const axes = tf.concat([tf.eye(3), unit(tf.tensor([[1, -1, 0]])), unit(random(4, 3))]);
    const [q, t] = [turn(axes, (degrees * Math.PI) / 180), random(8, 3)];
    const m = ga.embedMotor(q, t);
    expectClose(ga.extractMotor(m).quaternion, q);
    expectClose(ga.extractMotor(m.mul(3)).translation, t);

    const back = ga.motorFromMatrix(ga.motorToMatrix(m));
    const sign = degrees < 180 ? 1 : tf.sign(ga.invariantInnerProduct(ga.PGA, back, m));
    expectClose(back.mul(sign), m);

    const [position, orientation] = [t.expandDims(1), q.expandDims(1)];
    const pose = ga.extract3dObject(ga.embed3dObject(position, orientation), { signReference: orientation });
    expectClose(pose.position, position);
    expectClose(pose.orientation, orientation);
  }),
);

it('a matrix moves columns as its motor moves points, and products agree', () =>
  forRandom(2, (random) => {
    const [q, t, p, other] = [unit(random(5, 4)), random(5, 3), random(5, 3), motor(random, 5)];
    const m = ga.embedMotor(q, t);
    const column = (x: tf.Tensor) => tf.concat([x, tf.ones([5, 1])], 1).expandDims(2);
    expectClose(tf.matMul(ga.motorToMatrix(m.mul(-2)), column(p)), column(rotate(q, p).add(t)));
    expectClose(ga.motorToMatrix(times(m, other)), tf.matMul(ga.motorToMatrix(m), ga.motorToMatrix(other)));
  }));

it('normalizeMotor makes a unit motor of anything, keeps one as it is, and commutes with motions', () =>
  forRandom(2, (random) => {
    const [x, m] = [random(5, 16), motor(random, 5)];
    const normalized = ga.normalizeMotor(x);
    expectClose(times(normalized, ga.reverse(ga.PGA, normalized)), ga.embedScalar(tf.ones([5, 1])));
    expectClose(ga.normalizeMotor(m.mul(7)), m);
    expectClose(ga.normalizeMotor(move(m, x)), move(m, normalized));
    const { quaternion, translation } = ga.extractMotor(x);
    expectClose(ga.embedMotor(quaternion, translation), normalized);
  }));

it('a screw turns about its line by the right-hand rule, and shifts along it', () =>
  forRandom(2, (random) => {
    const [through, v, p, m] = [random(5, 3), unit(random(5, 3)), random(5, 3), motor(random, 5)];
    const axis = lineThrough(through, v.mul(3));
    const screw = ga.screwMotor(axis, 2.5, 0.7);
    const expected = rotate(turn(v, 2.5), p.sub(through)).add(through).add(v.mul(0.7));
    expectClose(move(screw, ga.embedPoint(p)), ga.embedPoint(expected));
    expectClose(ga.screwMotor(move(m, axis), 2.5, 0.7), move(m, screw));
  }));

describe('between motors,', () => {
  it.each([0, 1e-3, 2, 3.1])('interpolation follows a screw of %d radians, whatever the signs', (angle) =>
    forRandom(1, (random) => {
      const [from, axis, fractions] = [motor(random), line(random), tf.tensor([[0], [0.25], [1], [1.5]])];
      const after = (part: tf.Tensor) => times(ga.screwMotor(axis, part.mul(angle), part.mul(2)), from);
      const to = after(tf.ones([1]));
      expectClose(ga.interpolateMotors(from, to, fractions), after(fractions));
      expectClose(ga.interpolateMotors(from.mul(2), to.neg(), fractions), after(fractions));
    }),
  );

  it('an even blend is halfway, and a motor without weight has no say', () =>
    forRandom(2, (random) => {
      const [from, to, idle] = [motor(random, 5), motor(random, 5), motor(random, 5)];
      const blend = ga.blendMotors(tf.stack([idle, from, to.neg()], 1), tf.tensor([0, 2, 2]));
      expectClose(blend, ga.interpolateMotors(from, to, 0.5));
    }));

  it('both commute with motions and mirrors', () =>
    forRandom(1, (random) => {
      const [all, weights] = [motor(random, 3), random(5, 3).add(1)];
      for (const versor of [motor(random), plane(random)]) {
        const [[a, b], [movedA, movedB]] = [all, move(versor, all)].map((x) => tf.unstack(x));
        expectClose(ga.blendMotors(move(versor, all), weights), move(versor, ga.blendMotors(all, weights)));
        expectClose(ga.interpolateMotors(movedA, movedB, 0.3), move(versor, ga.interpolateMotors(a, b, 0.3)));
      }
    }));
});

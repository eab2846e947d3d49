import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectClose, expectFinite } from '../support/close.js';
import { forRandom } from '../support/property.js';
import { unit } from '../support/random.js';
import { lineThrough, move } from './flats.js';
import { dot, rotate } from './vectors.js';

useTestBackend();

const movePoint = (versor: tf.Tensor, p: tf.Tensor) => ga.extractPoint(move(versor, ga.embedPoint(p)));

it.each([
  ['scalar', 1, ga.embedScalar, ga.extractScalar],
  ['pseudoscalar', 1, ga.embedPseudoscalar, ga.extractPseudoscalar],
  ['point', 3, ga.embedPoint, ga.extractPoint],
  ['direction', 3, ga.embedDirection, ga.extractDirection],
  ['conformal point', 3, ga.embedConformalPoint, ga.extractConformalPoint],
  ['four-vector', 4, (v) => ga.embedVector(ga.STA, v), (x) => ga.extractVector(ga.STA, x)],
  ['rotation', 4, ga.embedRotation, ga.extractRotation],
  ['ray', 6, ga.embedPlueckerRay, ga.extractPlueckerRay],
  ['plane', 3, (n) => ga.embedOrientedPlane(n, tf.ones([3])), ga.extractOrientedPlane],
])('extracts the %s that was embedded, whatever the leading axes', (_, size, embed, extract) =>
  forRandom(1, (random) => {
    for (const leading of [[], [0], [1], [5], [2, 0, 3], [2, 1, 2, 1, 2, 3]]) {
      const x = random(...leading, size);
      const back = extract(embed(x));
      expect(back.shape).toEqual(x.shape);
      // Stock operations on wasm cannot compare tensors above rank 6.
      expectClose(back.flatten(), x.flatten());
    }
  }),
);

describe('versors move points as elementary geometry says:', () => {
  it('a translation adds its vector', () =>
    forRandom(3, (random) => {
      const [t, p] = [random(5, 3), random(5, 3)];
      expectClose(movePoint(ga.embedTranslation(t), p), p.add(t));
    }));

  it('a rotation follows its quaternion', () =>
    forRandom(3, (random) => {
      const [q, p] = [unit(random(5, 4)), random(5, 3)];
      expectClose(movePoint(ga.embedRotation(q), p), rotate(q, p));
    }));

  it('a motor rotates first and then translates', () =>
    forRandom(3, (random) => {
      const [q, t, p] = [unit(random(5, 4)), random(3), random(5, 3)];
      expectClose(movePoint(ga.embedMotor(q, t), p), rotate(q, p).add(t));
    }));

  it('a reflection mirrors in its plane, and negates pseudoscalars', () =>
    forRandom(3, (random) => {
      const [n, through, p, volume] = [unit(random(5, 3)), random(5, 3), random(5, 3), random(5, 1)];
      const mirror = ga.embedOrientedPlane(n, through);
      expectClose(movePoint(mirror, p), p.sub(n.mul(dot(n, p.sub(through)).mul(2))));
      expectClose(ga.extractPseudoscalar(move(mirror, ga.embedPseudoscalar(volume))), volume.neg());
    }));
});

describe('planes and rays', () => {
  it('move with their points and directions', () =>
    forRandom(3, (random) => {
      const [q, t, p, v] = [unit(random(5, 4)), random(5, 3), random(5, 3), random(5, 3)];
      const [motor, movedP, movedV] = [ga.embedMotor(q, t), rotate(q, p).add(t), rotate(q, v)];
      expectClose(move(motor, ga.embedOrientedPlane(v, p)), ga.embedOrientedPlane(movedV, movedP));
      expectClose(move(motor, lineThrough(p, v)), lineThrough(movedP, movedV));
    }));

  it('meet in the point that they share', () =>
    forRandom(3, (random) => {
      const [p, v] = [random(5, 3), unit(random(5, 3))];
      expectClose(ga.extractPoint(ga.outerProduct(ga.PGA, ga.embedOrientedPlane(v, p), lineThrough(p, v))), p);
    }));
});

describe('extractPoint', () => {
  const point = (weight: number) => ga.embedPoint(tf.tensor([1, 2, 3])).mul(weight);

  it('divides by a weight of either sign', () => {
    expectClose(ga.extractPoint(point(-4)), [1, 2, 3]);
    expectClose(ga.extractPointEmbeddingReg(point(-4)), [3]);
  });

  it('divides by +threshold where the weight is no larger', () => {
    expectClose(ga.extractPoint(point(0.25), { threshold: 0.5 }), [0.5, 1, 1.5]);
    expectClose(ga.extractPoint(point(-0.5), { threshold: 0.5 }), [-1, -2, -3]);
  });
});

it('extracts finite values and gradients from zero', () => {
  const zero = tf.zeros([3, 16]);
  for (const extract of [
    ga.extractPoint,
    (x) => ga.extractRotation(x, { normalize: true }),
    (x) => ga.extract3dObject(x).orientation,
  ]) {
    expectFinite(extract(zero), tf.grad((x) => extract(x).sum())(zero));
  }
});

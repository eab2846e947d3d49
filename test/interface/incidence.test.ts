import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose } from '../support/close.js';
import { forRandom } from '../support/property.js';
import { unit } from '../support/random.js';
import { line, lineThrough, motor, move, plane, point } from './flats.js';
import { cross, dot, rotate } from './vectors.js';

useTestBackend(QUICK_BACKEND);

const length = (v: tf.Tensor) => tf.norm(v, 'euclidean', -1, true);
const [X, Y, Z] = [0, 1, 2].map((axis) => () => tf.tensor([0, 0, 0].with(axis, 1)));

it('the planes x = 1, y = 2 and z = 3 meet in the point (1, 2, 3)', () => {
  const [x, y, z] = [X, Y, Z].map((axis, i) => ga.embedOrientedPlane(axis(), axis().mul(i + 1)));
  expectClose(ga.meet(x, y, z), ga.embedPoint(tf.tensor([1, 2, 3])));
});

it('meets and joins have the orientation of the right hand', () =>
  forRandom(2, (random) => {
    const [p, q, r] = tf.unstack(random(3, 5, 3));
    const [P, Q, R] = [p, q, r].map(ga.embedPoint);
    expectClose(ga.join(P, Q), lineThrough(p, q.sub(p)));
    expectClose(ga.join(P, ga.embedDirection(q)), lineThrough(p, q));
    expectClose(ga.join(P, Q, R), ga.embedOrientedPlane(cross(q.sub(p), r.sub(p)), p));
    expectClose(ga.meet(ga.embedOrientedPlane(q, p), ga.embedOrientedPlane(r, p)), lineThrough(p, cross(q, r)));
    expectClose(ga.extractPseudoscalar(ga.meet(ga.embedOrientedPlane(q, p), R)), dot(q, r.sub(p)));
  }));

it('a direction turns, and is not shifted', () =>
  forRandom(1, (random) => {
    const [q, t, v] = [unit(random(5, 4)), random(5, 3), random(5, 3)];
    expectClose(move(ga.embedMotor(q, t), ga.embedDirection(v)), ga.embedDirection(rotate(q, v)));
  }));

it('projects as vector algebra does, whatever the scale of the target', () =>
  forRandom(2, (random) => {
    const [p, q, n, v] = [random(5, 3), random(5, 3), unit(random(5, 3)), random(5, 3)];
    const [P, flat, ray] = [ga.embedPoint(p), ga.embedOrientedPlane(n, q), lineThrough(q, n)];
    const along = (x: tf.Tensor) => n.mul(dot(n, x));
    const foot = p.sub(along(p.sub(q)));
    expectClose(ga.project(P, flat.mul(-3)), ga.embedPoint(foot));
    expectClose(ga.project(P, ray.mul(2)), ga.embedPoint(q.add(along(p.sub(q)))));
    expectClose(ga.project(lineThrough(p, v), flat), lineThrough(foot, v.sub(along(v))));
    expectClose(ga.project(flat, P.mul(2)), ga.embedOrientedPlane(n, p));
    expectClose(ga.project(ray, P), lineThrough(p, n));
    expectClose(ga.project(ga.embedOrientedPlane(v, p), ray), ga.embedOrientedPlane(v.sub(along(v)), q));
  }));

describe('distance', () => {
  it('agrees with vector algebra for every pair of kinds, in either order and at any scale', () =>
    forRandom(2, (random) => {
      const [p, q, u, v] = [random(5, 3), random(5, 3), unit(random(5, 3)), unit(random(5, 3))];
      const [gap, across, none] = [q.sub(p), unit(cross(u, v)), tf.zeros([5, 1])];
      const [P, ray, flat] = [ga.embedPoint(p), lineThrough(q, v), ga.embedOrientedPlane(v, q)];
      for (const [x, y, expected] of [
        [P, ga.embedPoint(q), length(gap)],
        [P, ray, length(cross(gap, v))],
        [P, flat, dot(gap, v).abs()],
        [lineThrough(p, u), ray, dot(gap, across).abs()],
        [lineThrough(p, v), ray, length(cross(gap, v))],
        [lineThrough(p, u), flat, none],
        [lineThrough(p, across), flat, dot(gap, v).abs()],
        [ga.embedOrientedPlane(u, p), flat, none],
        [ga.embedOrientedPlane(v, p), flat, dot(gap, v).abs()],
      ]) {
        expectClose(ga.distance(x.mul(-0.01), y), expected);
        expectClose(ga.distance(y.mul(300), x), expected);
      }
    }));

  it('takes nearly parallel planes for parallel, within its tolerance', () => {
    const [floor, ceiling] = [ga.embedOrientedPlane(Z(), X()), ga.embedOrientedPlane(tf.tensor([0.001, 0, 1]), Z())];
    expectClose(ga.distance(floor, ceiling), [0]);
    expectClose(ga.distance(floor, ceiling, { parallelTolerance: 0.01 }), [1]);
  });

  it('reads the main part of a multivector of mixed grades', () =>
    forRandom(2, (random) => {
      const [p, q] = [point(random, 5), point(random, 5)];
      const mixed = tf.addN([p, line(random, 5).mul(0.3), plane(random, 5).mul(0.3), ga.embedScalar(tf.ones([5, 1]))]);
      expectClose(ga.distance(mixed, q), ga.distance(p, q));
    }));

  it('passes NaN on', () => {
    const broken = ga.embedOrientedPlane(tf.tensor([NaN, 0, 1]), X());
    for (const x of [broken, lineThrough(X(), tf.tensor([NaN, 0, 1])), ga.embedPoint(tf.tensor([NaN, 0, 1]))]) {
      expect(ga.distance(x, ga.embedPoint(Y())).dataSync()[0]).toBeNaN();
    }
  });
});

describe('angle', () => {
  const angles = [0, 1e-4, 0.3, 1, Math.PI / 2, 2, 3, Math.PI - 1e-3, Math.PI];
  const column = (f: (angle: number) => number) => angles.map((angle) => [f(angle)]);
  const turned = () => tf.tensor(angles.map((angle) => [2 * Math.cos(angle), 2 * Math.sin(angle), 0]));
  const planeOf = (n: tf.Tensor) => ga.embedOrientedPlane(n, Y());
  const lineOf = (v: tf.Tensor) => lineThrough(Z(), v);

  it('runs from 0 to π between objects of a kind', () => {
    for (const [first, second] of [
      [planeOf, planeOf],
      [lineOf, lineOf],
      [ga.embedDirection, lineOf],
    ]) {
      expectClose(
        ga.angle(first(X()), second(turned())),
        column((angle) => angle),
        1e-6,
      );
    }
  });

  it('runs from 0 to π/2 between a plane and a line', () => {
    expectClose(
      ga.angle(planeOf(X()), lineOf(turned())),
      column((angle) => Math.abs(Math.PI / 2 - angle)),
      1e-6,
    );
  });

  it('has its slope at a right angle', () => {
    expectClose(tf.grad((n) => ga.angle(planeOf(X()), planeOf(n)).sum())(Y()), [-1, 0, 0]);
  });
});

it('everything commutes with motions and mirrors, except that a mirror negates a join', () =>
  forRandom(1, (random) => {
    for (const [versor, sign] of [
      [motor(random, 5), 1],
      [plane(random, 5), -1],
    ] as const) {
      for (const first of [point, line, plane]) {
        for (const second of [point, line, plane]) {
          const [x, y] = [first(random, 5), second(random, 5)];
          const moved = [move(versor, x), move(versor, y)] as const;
          expectClose(ga.meet(...moved), move(versor, ga.meet(x, y)));
          expectClose(ga.join(...moved), move(versor, ga.join(x, y)).mul(sign));
          expectClose(ga.project(...moved), move(versor, ga.project(x, y)));
          expectClose(ga.distance(...moved), ga.distance(x, y));
          if (first !== point && second !== point) expectClose(ga.angle(...moved), ga.angle(x, y));
        }
      }
    }
  }));

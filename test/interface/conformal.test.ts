import * as tf from '@tensorflow/tfjs';
import { describe, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose } from '../support/close.js';
import { forRandom } from '../support/property.js';
import { unit } from '../support/random.js';
import { dot, rotate } from './vectors.js';

useTestBackend(QUICK_BACKEND);

const inner = (x: tf.Tensor, y: tf.Tensor) => ga.invariantInnerProduct(ga.CGA, x, y);
const move = (versor: tf.Tensor, x: tf.Tensor) => ga.transform(ga.CGA, versor, x);
const movePoint = (versor: tf.Tensor, p: tf.Tensor) =>
  ga.extractConformalPoint(move(versor, ga.embedConformalPoint(p)));

it('the points (1, 2, 3) and (4, 6, 3) have the inner product −12.5, and each is null', () => {
  const points = ga.embedConformalPoint(tf.tensor([1, 2, 3, 4, 6, 3], [2, 3]));
  expectClose(inner(points.expandDims(1), points).flatten(), [0, -12.5, -12.5, 0]);
});

it('inner products with a point measure how far it is from a sphere or a plane', () =>
  forRandom(2, (random) => {
    const [p, c, r, n] = [random(5, 3), random(5, 3), random(5, 1), unit(random(5, 3))];
    const [point, gap] = [ga.embedConformalPoint(p), p.sub(c)];
    expectClose(inner(point, ga.embedConformalSphere(c, r)), r.square().sub(dot(gap, gap)).div(2));
    expectClose(inner(point, ga.embedConformalPlane(n, c)), dot(n, gap));
  }));

it('spheres of any weight and planes come back as they went in', () =>
  forRandom(2, (random) => {
    const [c, r, n] = [random(5, 3), random(5, 1).add(1.5), random(5, 3)];
    const { centre, radius } = ga.extractConformalSphere(ga.embedConformalSphere(c, r).mul(-3));
    expectClose(tf.concat([centre, radius], 1), tf.concat([c, r], 1));
    const { normal, offset } = ga.extractConformalPlane(ga.embedConformalPlane(n, c));
    expectClose(tf.concat([normal, offset], 1), tf.concat([n, dot(n, c)], 1));
  }));

it('an imaginary sphere has the radius 0', () => {
  expectClose(ga.extractConformalSphere(ga.embedVector(ga.CGA, tf.tensor([0, 0, 0, 0, 1]))).radius, [0]);
});

describe('versors move points as elementary geometry says:', () => {
  it('a motion takes points, spheres and planes along', () =>
    forRandom(2, (random) => {
      const [q, t, p, n, r] = [unit(random(5, 4)), random(5, 3), random(5, 3), random(5, 3), random(5, 1)];
      const motion = ga.geometricProduct(ga.CGA, ga.embedConformalTranslation(t), ga.embedConformalRotation(q));
      const moved = rotate(q, p).add(t);
      expectClose(move(motion, ga.embedConformalPoint(p)), ga.embedConformalPoint(moved));
      expectClose(move(motion, ga.embedConformalSphere(p, r)), ga.embedConformalSphere(moved, r));
      expectClose(move(motion, ga.embedConformalPlane(n, p)), ga.embedConformalPlane(rotate(q, n), moved));
    }));

  it('a dilation scales positions and radii', () =>
    forRandom(2, (random) => {
      const [s, p, r] = [tf.tensor([[0.25], [1], [3], [-2]]), random(4, 3), random(4, 1).add(2)];
      const dilation = ga.embedConformalDilation(s);
      expectClose(inner(dilation, dilation), s.sign());
      expectClose(movePoint(dilation, p), p.mul(s));
      expectClose(ga.extractConformalSphere(move(dilation, ga.embedConformalSphere(p, r))).radius, r.mul(s.abs()));
    }));

  it('a sphere inverts, and a plane mirrors', () =>
    forRandom(2, (random) => {
      const [c, r, n] = [random(5, 3), random(5, 1).div(2).add(1.5), unit(random(5, 3))];
      const gap = unit(random(5, 3)).mul(random(5, 1).add(2));
      expectClose(movePoint(ga.embedConformalSphere(c, r), c.add(gap)), c.add(gap.mul(r.square()).div(dot(gap, gap))));
      expectClose(movePoint(ga.embedConformalPlane(n, c), c.add(gap)), c.add(gap).sub(n.mul(dot(n, gap).mul(2))));
    }));
});

it('vectors of EGA turn by two mirrors, and four-vectors follow a boost', () =>
  forRandom(1, (random) => {
    const [a, b, v] = [unit(random(5, 3)), unit(random(5, 3)), random(5, 3)];
    const mirror = (n: tf.Tensor, x: tf.Tensor) => x.sub(n.mul(dot(n, x).mul(2)));
    const [A, B, V] = [a, b, v].map((x) => ga.embedVector(ga.EGA, x));
    expectClose(
      ga.extractVector(ga.EGA, ga.transform(ga.EGA, ga.geometricProduct(ga.EGA, A, B), V)),
      mirror(a, mirror(b, v)),
    );

    const velocity = (rapidity: number) =>
      ga.embedVector(ga.STA, tf.tensor([Math.cosh(rapidity), Math.sinh(rapidity), 0, 0]));
    const boost = ga.geometricProduct(ga.STA, velocity(0.5), velocity(0));
    expectClose(ga.transform(ga.STA, boost, velocity(0.2)), velocity(1.2));
  }));

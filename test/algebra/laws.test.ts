import * as tf from '@tensorflow/tfjs';
import { describe, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose } from '../support/close.js';
import { algebras, forAll } from '../support/property.js';
import type { Sampler } from '../support/random.js';

useTestBackend(QUICK_BACKEND);

function forMultivectors(law: (algebra: ga.Algebra, x: tf.Tensor, y: tf.Tensor, z: tf.Tensor) => void) {
  return forAll(8, algebras(5), (algebra, random) => {
    const [x, y, z] = tf.unstack(random(3, 2, algebra.bladeCount));
    law(algebra, x, y, z);
  });
}

function gradePart(algebra: ga.Algebra, x: tf.Tensor, grade: number) {
  return tf.unstack(ga.gradeProject(algebra, x), x.rank - 1)[grade];
}

/** A product of vectors, each of which leans on one generator so that it is far from null. */
function randomVersor(algebra: ga.Algebra, factors: number, random: Sampler) {
  const axes = algebra.blades.filter(({ grade, square }) => grade === 1 && square !== 0);
  return Array.from({ length: factors }, (_, i) => {
    const axis = algebra.blades.map((blade) => (blade === axes[i % axes.length] ? 6 : 0));
    return tf.add(gradePart(algebra, random(algebra.bladeCount), 1), axis);
  }).reduce((u, v) => ga.geometricProduct(algebra, u, v));
}

describe.each([
  ['geometricProduct', ga.geometricProduct],
  ['outerProduct', ga.outerProduct],
])('%s, in any signature,', (_, times) => {
  it('is associative', () =>
    forMultivectors((a, x, y, z) => expectClose(times(a, times(a, x, y), z), times(a, x, times(a, y, z)))));

  it('distributes over sums', () =>
    forMultivectors((a, x, y, z) => expectClose(times(a, x, y.add(z)), times(a, x, y).add(times(a, x, z)))));

  it('is turned round by the reverse and kept by the grade involution', () =>
    forMultivectors((a, x, y) => {
      expectClose(ga.reverse(a, times(a, x, y)), times(a, ga.reverse(a, y), ga.reverse(a, x)));
      expectClose(ga.gradeInvolute(a, times(a, x, y)), times(a, ga.gradeInvolute(a, x), ga.gradeInvolute(a, y)));
    }));
});

describe('in any signature', () => {
  it('the outer product of vectors is the antisymmetric part of their product', () =>
    forMultivectors((a, x, y) => {
      const [u, v] = [gradePart(a, x, 1), gradePart(a, y, 1)];
      expectClose(
        ga.outerProduct(a, u, v),
        ga
          .geometricProduct(a, u, v)
          .sub(ga.geometricProduct(a, v, u))
          .div(2),
      );
    }));

  it('the grades add up to the multivector', () =>
    forMultivectors((a, x) => expectClose(ga.gradeProject(a, x).sum(-2), x)));

  it('the invariant inner product is the scalar part of reverse(x) y', () =>
    forMultivectors((a, x, y) => {
      const scalarPart = ga.geometricProduct(a, ga.reverse(a, x), y).slice([0, 0], [-1, 1]);
      expectClose(ga.invariantInnerProduct(a, x, y), scalarPart);
    }));

  it('a blade and its dual span the pseudoscalar', () =>
    forMultivectors((a) => {
      const blades = tf.eye(a.bladeCount);
      const pseudoscalars = a.blades.map(() => a.blades.map(({ grade }) => Number(grade === a.dimension)));
      expectClose(ga.outerProduct(a, blades, ga.dual(a, blades)), pseudoscalars);
    }));

  it.each([1, 2, 3])('a versor of %i reflections keeps products, grades and inner products', (factors) =>
    forAll(
      5,
      algebras(4).filter(({ metric }) => metric.some(Boolean)),
      (a, random) => {
        const versor = randomVersor(a, factors, random);
        const move = (x: tf.Tensor) => ga.transform(a, versor, x);
        const [x, y] = tf.unstack(random(2, 3, a.bladeCount));
        expectClose(move(ga.geometricProduct(a, x, y)), ga.geometricProduct(a, move(x), move(y)));
        expectClose(move(ga.gradeProject(a, x)), ga.gradeProject(a, move(x)));
        expectClose(ga.invariantInnerProduct(a, move(x), move(y)), ga.invariantInnerProduct(a, x, y));
      },
    ),
  );
});

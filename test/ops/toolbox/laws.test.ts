/** What every function of the toolbox obeys. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose, expectFinite } from '../../support/close.js';
import { expectSlope, inputGradients, probe } from '../../support/derivatives.js';
import { expectNoLeak } from '../../support/leaks.js';
import { sampler } from '../../support/random.js';
import { from, named, NULL_BASIS, randomVersor, small } from './specimens.js';

useTestBackend(QUICK_BACKEND);

type Compute = (algebra: ga.Algebra, x: tf.Tensor, y: tf.Tensor) => tf.Tensor;

const unary =
  (f: (algebra: ga.Algebra, x: tf.Tensor) => tf.Tensor): Compute =>
  (algebra, x) =>
    f(algebra, x);

/** By how their results follow a motion. */
const FUNCTIONS = {
  equivariant: {
    innerProduct: ga.innerProduct,
    leftContraction: ga.leftContraction,
    rightContraction: ga.rightContraction,
    commutatorProduct: ga.commutatorProduct,
    conjugate: unary(ga.conjugate),
    keepBlades: (a, x) => ga.keepBlades(a, x, ['odd', 2]),
    inverse: unary(ga.inverse),
    exp: unary(ga.exp),
    log: unary(ga.log),
    sqrt: unary(ga.sqrt),
    power: (a, x) => ga.power(a, x, -3),
    reflect: ga.reflect,
    rotorBetween: ga.rotorBetween,
    rotorFromPlane: (a, x) => ga.rotorFromPlane(a, x, 0.8),
    composeVersors: ga.composeVersors,
    versorInverse: unary(ga.versorInverse),
    normalizeVersor: unary(ga.normalizeVersor),
  },
  invariant: { scalarProduct: ga.scalarProduct },
  oddInMirrors: { regressiveProduct: ga.regressiveProduct },
  aboutTheOrigin: { undual: unary(ga.undual), antiproduct: ga.antiproduct },
  invariantAboutTheOrigin: {
    weightNorm: unary(ga.weightNorm),
    versorResidual: (a, x) => ga.versorResidual(a, x, { unit: true }),
    bladeResidual: (a, x) => ga.bladeResidual(a, x, 2),
  },
  inCoordinates: {
    selectBlades: (a, x) => ga.selectBlades(a, x, ['e21', 1]),
    embedBlades: (a, x) => ga.embedBlades(a, x, ['odd', 'even']),
    castMultivector: (a, x) => ga.castMultivector(a, ga.EGA, x),
  },
} satisfies Record<string, Record<string, Compute>>;

const ALL = Object.values(FUNCTIONS).flatMap((group) => Object.entries<Compute>(group));

/** Two inputs within the domain of every function: invertible, with a vector and a plane that are far from null. */
function inputs(algebra: ga.Algebra, ...leading: number[]) {
  const random = sampler(3);
  const centre = from(algebra, { 1: 2.5, e1: 1, e12: 1 });
  return [0, 1].map(() => small(algebra, random, ...leading).add(centre).tensor);
}

describe.each(ALL)('%s', (_, compute) => {
  const f = (x: tf.Tensor, y: tf.Tensor) => compute(ga.PGA, x, y);

  it('gives the same for a batch of shape [3,3] as one at a time, and takes an empty one', () => {
    const [x, y] = inputs(ga.PGA, 3, 3);
    const [xs, ys] = [x, y].map((batch) => tf.unstack(batch.reshape([9, 16])));
    const singles = tf.stack(xs.map((single, i) => f(single, ys[i])));
    expectClose(f(x, y), singles.reshape([3, 3, -1]));
    expect(f(tf.zeros([0, 3, 16]), tf.zeros([3, 16])).shape).toEqual([0, 3, singles.shape[1]]);
  });

  it('has the slope of a finite difference, also when it broadcasts at a high rank', () => {
    const [[x], [, y]] = [inputs(ga.PGA, 2, 1, 1, 1, 1), inputs(ga.PGA, 2)];
    const loss = (u: tf.Tensor, v: tf.Tensor) => probe(f(u, v).flatten());
    expectSlope((u) => loss(u, y), x, sampler(1), 0.03);
    if (compute.length === 3) expectSlope((v) => loss(x, v), y, sampler(2), 0.03);
  });

  it('leaks nothing, forwards or backwards', async () => {
    const [x, y] = inputs(ga.PGA, 2);
    await expectNoLeak(() => f(x, y));
    await expectNoLeak(() => inputGradients(([u]) => f(u, y), [x]));
  });
});

describe.each(named(ga.PGA, NULL_BASIS))('in %s', (_, algebra) => {
  describe.each([2, 3])('a versor of %i reflections', (factors) => {
    const expectLaw = (compute: Compute, law: (result: tf.Tensor, move: typeof tf.clone) => tf.Tensor) => {
      const versor = randomVersor(algebra, factors, sampler(factors)).tensor;
      const move = (x: tf.Tensor) => ga.transform(algebra, versor, x);
      const [x, y] = inputs(algebra, 4);
      expectClose(compute(algebra, move(x), move(y)), law(compute(algebra, x, y), move as typeof tf.clone));
    };

    it.each(Object.entries(FUNCTIONS.equivariant))('commutes with %s', (_, compute) =>
      expectLaw(compute, (result, move) => move(result)),
    );
    it('keeps the scalar product', () => expectLaw(FUNCTIONS.invariant.scalarProduct, (result) => result));
    it('commutes with the regressive product, up to its determinant', () =>
      expectLaw(FUNCTIONS.oddInMirrors.regressiveProduct, (result, move) => move(result).mul((-1) ** factors)));
  });
});

describe('a rotation about the origin', () => {
  const move = (x: tf.Tensor) => from(ga.PGA, { 1: 1, e12: 2, e13: -0.5, e23: 0.7 }).transform(x).tensor;

  it.each(Object.entries(FUNCTIONS.aboutTheOrigin))('commutes with %s', (_, compute) => {
    const [x, y] = inputs(ga.PGA, 4);
    expectClose(compute(ga.PGA, move(x), move(y)), move(compute(ga.PGA, x, y)));
  });

  it.each(Object.entries<Compute>(FUNCTIONS.invariantAboutTheOrigin))('keeps %s', (_, compute) => {
    const [x, y] = inputs(ga.PGA, 4);
    expectClose(compute(ga.PGA, move(x), move(y)), compute(ga.PGA, x, y));
  });
});

describe('derivatives', () => {
  const { inverse, exp, log, sqrt, rotorBetween, rotorFromPlane } = FUNCTIONS.equivariant;

  it.each(Object.entries({ inverse, exp, log, sqrt, rotorBetween }))('%s has a second one', (_, compute) => {
    const [x, y] = inputs(ga.EGA, 2);
    const gradient = tf.grad((u) => probe(compute(ga.EGA, u, y)));
    expectSlope((u) => probe(gradient(u)), x, sampler(4), 0.03);
  });

  it.each([
    ['inverse', inverse, 1, -1],
    ['exp', exp, 0, 1],
    ['exp', exp, 1, Math.E],
    ['log', log, 1, 1],
    ['sqrt', sqrt, 1, 0.5],
    ['sqrt', sqrt, 0, 0],
  ])('%s has the right one at a scalar (%#)', (_, compute, at, slope) => {
    const gradient = tf.grad((x) => compute(ga.PGA, x, x).sum())(from(ga.PGA, at).tensor);
    expectClose(gradient, tf.fill([16], slope));
  });

  it.each(Object.entries<Compute>({ ...FUNCTIONS.invariantAboutTheOrigin, exp, rotorFromPlane }))(
    '%s has a finite one at zero, at the identity and at a null vector',
    (_, compute) => {
      for (const [algebra, name] of [
        [ga.PGA, 'e0'],
        [NULL_BASIS, 'e3'],
      ] as const) {
        const x = tf.stack([from(algebra, 0).tensor, ga.blade(algebra, '1'), ga.blade(algebra, name)]);
        expectFinite(...inputGradients(([u]) => compute(algebra, u, u), [x]));
      }
    },
  );
});

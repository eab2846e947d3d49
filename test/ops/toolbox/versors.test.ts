import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose, expectFinite } from '../../support/close.js';
import { inputGradients } from '../../support/derivatives.js';
import { sampler } from '../../support/random.js';
import { expectEqual, from, named, NULL_BASIS, randomVersor, SIX, SKEW, small } from './specimens.js';

useTestBackend(QUICK_BACKEND);

const { PGA, EGA, STA, CGA, Multivector } = ga;

const between = (u: ga.Multivector, v: ga.Multivector) =>
  new Multivector(u.algebra, ga.rotorBetween(u.algebra, u.tensor, v.tensor));

const fromPlane = (algebra: ga.Algebra, plane: Record<string, number>, angle: number | tf.Tensor) =>
  new Multivector(algebra, ga.rotorFromPlane(algebra, from(algebra, plane).tensor, angle));

describe.each(named(PGA, STA, SKEW, SIX))('in %s', (_, algebra) => {
  const vectors = () => [1, 2].map((seed) => randomVersor(algebra, 1, sampler(seed)));

  it('reflect is the action of a vector of any length', () => {
    const [[normal], x] = [vectors(), small(algebra, sampler(3), 2)];
    expectClose(ga.reflect(algebra, normal.mul(3).tensor, x.tensor), normal.transform(x).tensor);
  });

  it('the rotor between two vectors is the root of their quotient, and turns one into the other', () => {
    const [u, v] = vectors();
    const rotor = between(u.mul(2), v.mul(0.1));
    expectEqual(rotor.transform(u), v);
    expectEqual(rotor.mul(rotor), v.mul(u));
    expectEqual(between(u, u.neg()).transform(u), u.neg());
  });

  it('composed versors act one after the other, and versorInverse undoes them', () => {
    const [[u, v], w, x] = [vectors(), randomVersor(algebra, 2, sampler(4)), small(algebra, sampler(5), 2)];
    const all = new Multivector(algebra, ga.composeVersors(algebra, u.tensor, w.tensor, v.tensor));
    expectEqual(all.transform(x), v.transform(w.transform(u.transform(x))));
    expectEqual(all.mul(3).versorInverse().mul(all), { 1: 1 / 3 });
  });

  it('versors and blades have no residual, and a sum of an even and an odd one has', () => {
    const [even, odd] = [4, 3].map((factors) => randomVersor(algebra, factors, sampler(factors)));
    for (const { tensor } of [even, odd]) expectClose(ga.versorResidual(algebra, tensor, { unit: true }), [0], 1e-9);
    expect(ga.versorResidual(algebra, even.add(odd).tensor).dataSync()[0]).toBeGreaterThan(0.1);
    const plane = vectors().reduce((u, v) => u.outerProduct(v));
    expectClose(ga.bladeResidual(algebra, odd.transform(plane).tensor, 2), [0], 1e-9);
  });
});

describe('rotorBetween', () => {
  it.each([0, 1e-7, 1e-6, 1e-5, 1e-3])('is accurate %f away from opposite vectors', (gap) => {
    const u = from(EGA, { e1: 0.48, e2: 0.64, e3: 0.6 });
    const v = from(EGA, { e1: 0.8, e2: -0.6 })
      .mul(Math.sin(gap))
      .sub(u.mul(Math.cos(gap)));
    expectEqual(between(u, v).transform(u), v);
    expectClose(between(u, v).norm(), [1]);
  });

  it('has finite gradients for equal and for opposite vectors', () => {
    const u = ga.blade(EGA, 'e3');
    expectFinite(...inputGradients(([x, y]) => ga.rotorBetween(EGA, x, y), [u, tf.stack([u, u.neg()])]));
  });

  it('translates between parallel planes', () =>
    expectEqual(between(from(PGA, { e1: 1 }), from(PGA, { e1: 1, e0: -4 })), { 1: 1, e01: -2 }));

  it('turns a spacelike vector round by a rotation, and gives NaN between space and time or for light', () => {
    const x = from(STA, { e1: 1 });
    const rotor = between(x, x.neg());
    expectEqual(rotor.mul(rotor.reverse()), { 1: 1 });
    expectEqual(rotor.transform(x), x.neg());
    expectEqual(between(x, x), { 1: 1 });
    expect(`${between(x, from(STA, { e0: 1 }))} ${between(x, from(STA, { e0: 1, e1: 1 }))}`).toBe('NaN NaN');
  });
});

describe('rotorFromPlane', () => {
  it('turns e1 towards e2 in the plane e12, whatever its size', () => {
    const turned = fromPlane(EGA, { e12: 5 }, tf.tensor([[0.5], [Math.PI]])).transform(ga.blade(EGA, 'e1'));
    expectClose(turned.selectBlades('vector'), [
      [Math.cos(0.5), Math.sin(0.5), 0],
      [-1, 0, 0],
    ]);
  });

  it('boosts by a rapidity', () =>
    expectEqual(fromPlane(STA, { e01: 2 }, 1).transform(ga.blade(STA, 'e0')), { e0: Math.cosh(1), e1: Math.sinh(1) }));

  it('translates along a null plane', () => {
    expectClose(fromPlane(PGA, { e02: 2 }, 3).tensor, ga.embedTranslation(tf.tensor([0, 6, 0])));
    const origin = ga.blade(NULL_BASIS, 'e3');
    expectEqual(fromPlane(NULL_BASIS, { e14: 1 }, 3).transform(origin), { e3: 1, e1: 3, e4: 4.5 });
  });
});

describe('constraints', () => {
  it.each(named(PGA, STA))('normalizeVersor makes a unit versor of an even or odd element of %s', (_, algebra) => {
    for (const [kind, factors] of [
      ['even', 2],
      ['odd', 3],
    ] as const) {
      const versor = randomVersor(algebra, factors, sampler(6));
      const rough = versor.add(small(algebra, sampler(7), 3).keepBlades(kind));
      expectClose(ga.versorResidual(algebra, rough.normalizeVersor().tensor, { unit: true }), tf.zeros([3, 1]), 1e-9);
      expectEqual(versor.mul(7).normalizeVersor(), versor);
    }
  });

  it("measure Study's condition for a motor, and its length if asked", () => {
    const x = from(PGA, { 1: 2, e0123: 0.25 }).tensor;
    expectClose(ga.versorResidual(PGA, x), [1]);
    expectClose(ga.versorResidual(PGA, x, { unit: true }), [1 + 3 ** 2]);
  });

  it("measure Plücker's condition for a line, and its other grades", () => {
    const [direction, moment] = tf.unstack(sampler(8)(2, 5, 3));
    const line = ga.embedPlueckerRay(tf.concat([direction, moment], 1));
    const violation = direction.mul(moment).sum(-1, true).mul(2);
    expectClose(ga.bladeResidual(PGA, from(PGA, { e1: 3 }).add(line).tensor, 2), violation.square().add(9));
  });

  it('see what x x̃ alone misses in six dimensions', () => {
    const x = from(SIX, { e123: 1, e456: 1 });
    expect(x.mul(x.reverse()).isPure('scalar').dataSync()[0]).toBe(1);
    expect(ga.versorResidual(SIX, x.tensor).dataSync()[0]).toBeGreaterThan(1);
    expect(ga.bladeResidual(SIX, x.tensor, 3).dataSync()[0]).toBeGreaterThan(1);
  });

  it('the bulk norm measures the blades without e0, and the weight norm those with it', () => {
    const x = from(PGA, { e1: 3, e23: 4, e0: 5, e012: 12 });
    expectClose(tf.concat([x.norm(), x.weightNorm()]), [5, 13]);
  });
});

describe('castMultivector', () => {
  it.each(named(PGA, CGA))('carries products from EGA into %s, and back', (_, algebra) => {
    const [x, y] = small(EGA, sampler(9), 2, 3).unstack();
    expectEqual(x.cast(algebra).mul(y.cast(algebra)), x.mul(y).cast(algebra));
    expectEqual(x.cast(algebra).cast(EGA), x);
  });

  it('drops the blades that have no counterpart', () =>
    expectEqual(from(PGA, { 1: 1, e01: 2, e13: 3 }).cast(EGA), { 1: 1, e13: 3 }));

  it('renames generators, with the sign of their new order', () => {
    const x = from(EGA, { e1: 1, e12: 2, e23: 3 });
    expectEqual(x.cast(CGA, { generators: ['e4', 'e2', null] }), { e4: 1, e24: -2 });
  });
});

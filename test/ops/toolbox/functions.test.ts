import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose, expectFinite } from '../../support/close.js';
import { inputGradients } from '../../support/derivatives.js';
import { sampler } from '../../support/random.js';
import { expectEqual, from, named, SIX, SKEW, small } from './specimens.js';

useTestBackend(QUICK_BACKEND);

const { PGA, EGA, STA, CGA } = ga;
const [REALS, COMPLEX] = [new ga.Algebra([]), new ga.Algebra([-1])];

describe.each(named(REALS, COMPLEX, new ga.Algebra([4, -0.25]), SKEW, PGA, STA, CGA, SIX))('in %s', (_, algebra) => {
  it('the inverse works from both sides', () => {
    const x = small(algebra, sampler(1), 4).add(1.5);
    expectEqual(x.mul(x.inverse()), { 1: 1 });
    expectEqual(x.inverse().mul(x), { 1: 1 });
  });

  it('exp is its series, log undoes it, and sqrt halves its argument', () => {
    const x = small(algebra, sampler(2), 2);
    let series = from(algebra, 1);
    for (let n = 20; n > 0; n--)
      series = x
        .mul(series)
        .mul(1 / n)
        .add(1);
    expectEqual(x.exp(), series);
    expectEqual(series.log(), x);
    expectEqual(series.sqrt(), x.mul(0.5).exp());
  });
});

describe('inverse', () => {
  it('inverts 2 + e01 + 0.5 e0123 in spacetime', () => {
    const x = from(STA, { 1: 2, e01: 1, e0123: 0.5 });
    expectEqual(x.mul(x.inverse()), { 1: 1 });
  });

  it('needs no scalar part, and no particular scale', () => {
    for (const scale of [1e-30, 1, 1e30]) {
      const x = from(CGA, { e1: 1, e23: 2, e145: 0.5, e1234: -0.3 }).mul(scale);
      expectEqual(x.mul(x.inverse()), { 1: 1 });
    }
  });

  it('undoes a long translation', () => expectEqual(from(PGA, { 1: 1, e01: 1e12 }).inverse(), { 1: 1, e01: -1e12 }));

  it('survives where the determinant cancels to nothing', () => {
    const a = 1 + 2 ** -7;
    const x = from(new ga.Algebra({ p: 5 }), { 1: a, e12345: 1 });
    expectEqual(x.inverse(), { 1: a / (a * a - 1), e12345: -1 / (a * a - 1) });
  });
});

describe('a singular element', () => {
  const cases = [
    ['inverse', PGA, ga.inverse],
    ['inverse', SIX, ga.inverse],
    ['log', PGA, ga.log],
  ] as const;

  it.each(cases)('spoils only its own row of %s in %s, and of the gradient', (_, algebra, f) => {
    const good = small(algebra, sampler(3), 2).add(1.5).tensor;
    const bad = [{}, { 1: 1, e2: 1 }, { [algebra.blades[1].name]: 1 }, { 1: NaN }].map((x) => from(algebra, x).tensor);
    const mixed = tf.concat([good, tf.stack(bad)]);
    const result = f(algebra, mixed);
    expectClose(result.slice(0, 2), f(algebra, good));
    expect(Array.from(result.slice(2).dataSync()).every(Number.isNaN)).toBe(true);
    const gradient = tf.grad((x) => f(algebra, x).sum());
    expectClose(gradient(mixed).slice(0, 2), gradient(good));
  });
});

describe('exp, log and sqrt', () => {
  it('take 0.3 e12 + 0.7 e03 to (cos 0.3 + sin 0.3 e12)(1 + 0.7 e03) in PGA, and back', () => {
    const motor = from(PGA, { 1: Math.cos(0.3), e12: Math.sin(0.3) }).mul(from(PGA, { 1: 1, e03: 0.7 }));
    expectEqual(from(PGA, { e12: 0.3, e03: 0.7 }).exp(), motor);
    expectEqual(motor.log(), { e12: 0.3, e03: 0.7 });
  });

  it('are the complex ones in Cl(0,1)', () => {
    const z = from(COMPLEX, { 1: -3, e1: 4 });
    expectEqual(z.sqrt(), { 1: 1, e1: 2 });
    expectEqual(z.log(), { 1: Math.log(5), e1: Math.atan2(4, -3) });
  });

  it.each([0, 1e-6, 1, Math.PI / 2, 3, 3.1415, Math.PI - 1e-7])('follow a rotor of half angle %f', (angle) => {
    const plane = from(EGA, { e12: 0.6, e13: 0.8 });
    const rotor = (t: number) => plane.mul(Math.sin(t)).add(Math.cos(t));
    expectEqual(plane.mul(angle).exp(), rotor(angle));
    expectEqual(rotor(angle).log(), plane.mul(angle));
    expectEqual(rotor(angle).sqrt(), rotor(angle / 2));
  });

  it('keep the digits of a tiny angle', () =>
    expectEqual(from(EGA, { e12: 1e-12 }).exp().log().keepBlades(2).mul(1e12), { e12: 1 }));

  it.each([
    ['a long screw motion', PGA, { e12: 2, e01: 3e3, e03: -1e4 }],
    ['a boost with a rotation', STA, { e01: 1, e23: 2.5 }],
    ['a conformal motor', CGA, { e12: 2, e14: 1, e15: 1, e34: 0.5, e35: 0.5 }],
    ['a dilation', CGA, { e45: 1.5, e13: 1 }],
    ['a huge multiple of a rotor', EGA, { 1: 70, e23: -3 }],
    ['a tiny one', EGA, { 1: -70, e23: 3 }],
  ])('go to %s and back', (_, algebra, coefficients) => {
    const x = from(algebra, coefficients);
    expectEqual(x.exp().log(), x);
    expectEqual(x.exp().sqrt(), x.mul(0.5).exp());
  });

  it.each([{ 1: -1 }, { 1: -1, e01: 0.5, e03: 2 }])('find a plane for the full turn %j', (coefficients) => {
    const motor = from(PGA, coefficients);
    expectEqual(motor.log().keepBlades('bivector').exp(), motor);
    expectEqual(motor.sqrt().power(2), motor);
    expectFinite(...inputGradients(([x]) => ga.log(PGA, x), [motor.tensor]));
  });

  it('give NaN for a negative eigenvalue, and 0 as the root of 0', () => {
    for (const x of [from(EGA, { 1: 1, e1: 2 }), from(REALS, -2), from(PGA, { 1: -1, e013: 1 })])
      expect(`${x.log()} ${x.sqrt()}`).toBe('NaN NaN');
    expectEqual(from(EGA, 0).sqrt(), {});
  });

  it('exp halves each row as often as it needs', () => {
    const angles = [1e-3, 1, 30];
    const rotors = ga.exp(EGA, ga.embedBlades(EGA, tf.tensor(angles, [3, 1]), 'e12'));
    expectClose(
      ga.selectBlades(EGA, rotors, ['1', 'e12']),
      angles.map((angle) => [Math.cos(angle), Math.sin(angle)]),
    );
  });

  it('exp lets the scalar part offset an overflow, and gives NaN for an angle without digits', () => {
    expectEqual(from(EGA, { 1: -100, e1: 100 }).exp(), { 1: 0.5, e1: 0.5 });
    expect(`${from(EGA, { e12: 1e8 }).exp()}`).toBe('NaN');
  });
});

describe('power', () => {
  it('multiplies repeatedly, by the inverse for a negative exponent', () => {
    const x = small(PGA, sampler(5), 3).add(1);
    let expected = x.inverse().mul(x.inverse());
    for (let n = -2; n <= 6; n++, expected = expected.mul(x)) expectEqual(x.power(n), expected);
  });

  it('takes any element to 1 with the exponent 0', () => expectEqual(from(PGA, { e0: 1 }).power(0), { 1: 1 }));

  it('takes principal roots', () => expectEqual(from(EGA, { e12: 8 }).power(1 / 3), { 1: Math.sqrt(3), e12: 1 }));
});

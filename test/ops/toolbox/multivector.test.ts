import { inspect } from 'node:util';
import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose } from '../../support/close.js';
import { expectNoLeak } from '../../support/leaks.js';
import { sampler } from '../../support/random.js';
import { expectEqual, from, named, NULL_BASIS, SKEW, small } from './specimens.js';

useTestBackend(QUICK_BACKEND);

const { PGA, EGA, STA, Multivector } = ga;

describe('blades', () => {
  it.each([
    ['e21', 'e12', -1],
    ['e0', 'e0', 1],
    ['e231', 'e123', 1],
    ['e3210', 'e0123', 1],
    ['e1023', 'e0123', -1],
  ])('%s is %s times %i, the product of its generators', (name, sorted, sign) => {
    expectClose(ga.blade(STA, name), ga.blade(STA, sorted).mul(sign));
    const generators = [...name.slice(1)].map((digit) => from(STA, { [`e${digit}`]: 1 }));
    expectClose(ga.blade(STA, name), generators.reduce((u, v) => u.mul(v)).tensor);
  });

  it.each<[ga.BladeSelection, string]>([
    ['even', '1 e01 e02 e03 e12 e13 e23 e0123'],
    ['odd', 'e0 e1 e2 e3 e012 e013 e023 e123'],
    ['pseudovector', 'e012 e013 e023 e123'],
    ['pseudotrivector', 'e0 e1 e2 e3'],
    [['pseudoscalar', 0, 'e31'], 'e0123 1 e13'],
    [1, 'e0 e1 e2 e3'],
  ])('%j means %s in PGA', (selection, names) =>
    expect(
      ga
        .bladeIndices(PGA, selection)
        .map((index) => PGA.blades[index].name)
        .join(' '),
    ).toBe(names),
  );

  it('are selected, embedded and kept in the order and with the signs of their names', () => {
    const [x, chosen] = [tf.range(1, 9), ['e21', 'scalar', 'e3']];
    expectClose(ga.selectBlades(EGA, x, chosen), [-5, 1, 4]);
    expectClose(ga.embedBlades(EGA, tf.tensor([-5, 1, 4]), chosen), [1, 0, 0, 4, 5, 0, 0, 0]);
    expectClose(ga.keepBlades(EGA, x, chosen), [1, 0, 0, 4, 5, 0, 0, 0]);
  });

  it('are tested for purity row by row', () => {
    const rows = [{ e1: 5 }, { e1: 5, e12: -1e-3 }, {}, { 1: NaN }, { e12: 1 }].map((row) => from(EGA, row).tensor);
    const x = tf.stack(rows);
    expect(ga.isPure(EGA, x, 'vector').dtype).toBe('bool');
    expect(ga.isPure(EGA, x, 'vector').arraySync()).toEqual([1, 0, 1, 0, 0]);
    expect(ga.isPure(EGA, x, 'vector', { tolerance: 0.01 }).arraySync()).toEqual([1, 1, 1, 0, 0]);
    expect(ga.isPure(EGA, rows[0], 'multivector').arraySync()).toBe(1);
  });
});

describe.each(named(PGA, SKEW, NULL_BASIS))('the products of %s', (_, algebra) => {
  const three = () => small(algebra, sampler(1), 3, 2).mul(3).unstack();

  it('contract as the outer product says', () => {
    const [x, y, z] = three();
    expectClose(x.outerProduct(y).scalarProduct(z), x.scalarProduct(y.leftContraction(z)));
    expectClose(x.scalarProduct(y.outerProduct(z)), x.rightContraction(y).scalarProduct(z));
    expectEqual(x.leftContraction(y).add(x.rightContraction(y)), x.innerProduct(y).add(x.scalarProduct(y)));
  });

  it('have the commutator and the scalar parts of the geometric product', () => {
    const [x, y] = three();
    expectEqual(x.commutatorProduct(y), x.mul(y).sub(y.mul(x)).div(2));
    expectClose(x.scalarProduct(y), x.mul(y).selectBlades('1'));
    expectClose(x.invariantInnerProduct(y), x.reverse().scalarProduct(y));
  });

  it('turn into each other under the dual, with the pseudoscalar for 1', () => {
    const [x, y] = three();
    expectEqual(x.dual().undual(), x);
    expectEqual(x.regressiveProduct(y).dual(), x.dual().outerProduct(y.dual()));
    expectEqual(x.antiproduct(y).dual(), x.dual().mul(y.dual()));
    expectEqual(x.regressiveProduct(ga.blade(algebra, 'pseudoscalar')), x);
  });
});

describe('Multivector', () => {
  it.each([
    [{ 1: 1, e12: 2 }, '1 + 2 e12'],
    [{ e21: 1, e3: -0.1 }, '-0.1 e3 - e12'],
    [{ 1: -1, e123: 1 / 3 }, '-1 + 0.333333 e123'],
    [{ e12: 1, e21: 1 }, '0'],
  ])('prints %j as %s', async (coefficients, text) => {
    const x = from(EGA, coefficients);
    expect([`${x}`, inspect(x), await x.format()]).toEqual([text, text, text]);
  });

  it('prints the ends of a batch, to the digits asked for', async () => {
    const x = new Multivector(EGA, ga.embedBlades(EGA, tf.range(1, 15).div(3).reshape([2, 7, 1]), 'e1'));
    expect((await x.format(2)).split(',\n')).toEqual([
      ...['[[0.33 e1', '  0.67 e1', '  e1', '  ...', '  1.7 e1', '  2 e1', '  2.3 e1]'],
      ...[' [2.7 e1', '  3 e1', '  3.3 e1', '  ...', '  4 e1', '  4.3 e1', '  4.7 e1]]'],
    ]);
  });

  it('takes numbers, scalars and tensors as operands, and divides from the right', () => {
    const x = from(EGA, { e1: 3, e2: 4 });
    expectEqual(x.div(x.norm()).add(1).sub(ga.blade(EGA, 'e3')).mul(tf.scalar(5)), { 1: 5, e1: 3, e2: 4, e3: -5 });
    expectEqual(x.div(from(EGA, { e1: 2 })), { 1: 1.5, e12: -2 });
    expectEqual(x.add(from(new ga.Algebra({ p: 3 }), 1)), { 1: 1, e1: 3, e2: 4 });
  });

  it('broadcasts and differentiates sums at any rank', () => {
    const y = tf.ones([2, 1, 1, 1, 1, 1, 3, 8]);
    const gradient = tf.grad((x) => new Multivector(EGA, x).sub(y).tensor.flatten().sum());
    expectClose(gradient(tf.zeros([8])), tf.fill([8], 6));
  });

  it('makes one tensor a method, and can leave a tidy', async () => {
    const x = small(EGA, sampler(2), 2);
    await expectNoLeak(() => [x.add(1), x.div(2), x.power(1), x.scalarProduct(2), x.isPure(1), x.unstack()]);
    const kept = tf.tidy(() => from(EGA, { e1: 2 }).mul(from(EGA, { e2: 1 })) as never) as ga.Multivector;
    expect(`${kept}`).toBe('2 e12');
    kept.dispose();
    expect(`${kept}`).toMatch(/disposed/);
  });
});

describe('bad input', () => {
  const x = () => tf.zeros([8]);

  it.each<[() => unknown, RegExp]>([
    [() => ga.blade(EGA, 'e0'), /blade: Cl\(3,0\) has no blade "e0".*\(e1, e2, e3\)/],
    [() => ga.blade(EGA, 'e11'), /no blade "e11".*distinct/],
    [() => ga.blade(EGA, 'vector'), /means 3 blades.*embedBlades/],
    [() => ga.keepBlades(EGA, x(), 4), /keepBlades: .* of grade 4.*from 0 to 3/],
    [() => ga.keepBlades(EGA, x(), 'toString'), /no blade "toString".*bivector/],
    [() => ga.keepBlades(EGA, x(), undefined as never), /no blade of that type/],
    [() => ga.selectBlades(EGA, x(), []), /list of blades is empty/],
    [() => ga.selectBlades(EGA, x(), ['even', 'e21']), /e12 twice/],
    [() => ga.embedBlades(EGA, x(), 'vector'), /embedBlades: coefficients has shape \[8\].*length 3/],
    [() => ga.isPure(EGA, x(), 1, { tolerance: -1 }), /"tolerance" cannot be -1/],
    [() => ga.exp(PGA, x()), /exp: the last axis of x has 8 entries.*16 blades/],
    [() => ga.log(x() as never, x()), /log: the first argument must be an Algebra/],
    [() => ga.inverse(EGA, x().toInt()), /inverse: x is int32/],
    [() => ga.power(EGA, x(), x() as never), /exponent must be a finite number/],
    [() => ga.rotorFromPlane(EGA, x(), tf.zeros([5])), /rotorFromPlane: angle has shape \[5\].*length 1/],
    [() => ga.composeVersors(EGA), /got no versors/],
    [() => ga.composeVersors(EGA, x(), tf.zeros([4])), /versor 2 has 4 entries/],
    [() => ga.bladeResidual(EGA, x(), 1.5), /grade is 1.5.*from 0 to 3/],
    [() => ga.castMultivector(EGA, STA, x()), /e1 · e1 is 1 in Cl\(3,0\), but e1 · e1 is -1.*"generators"/],
    [() => ga.castMultivector(EGA, PGA, x(), { generators: ['e1', 'e1', 'e2'] }), /a different one of e0, e1/],
    [() => ga.castMultivector(EGA, x() as never, x()), /pass two algebras/],
    [() => from(PGA, 1).mul(from(STA, 1)), /Multivector.mul: .*Cl\(3,0,1\).*Cl\(1,3\).*cast/],
    [() => from(PGA, 1).add(x()), /Multivector.add: the last axis of the operand has 8/],
    [() => from(EGA, [1, 2] as never), /pass a number or an object/],
    [() => from(EGA, { e1: x() as never }), /coefficient of e1 must be a number/],
    [() => from(EGA, 1).unstack(), /single multivector/],
  ])('is refused with its cause and a remedy (%#)', (call, message) => expect(call).toThrow(message));
});

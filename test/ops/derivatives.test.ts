import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectClose, expectFinite } from '../support/close.js';
import { expectSlope, inputGradients, probe } from '../support/derivatives.js';
import { expectNoLeak } from '../support/leaks.js';
import { sampler } from '../support/random.js';
import { IN_ANY_ALGEBRA, PROJECTIVE } from './operations.js';

useTestBackend();

const { PGA } = ga;

describe.each(Object.entries({ ...IN_ANY_ALGEBRA, ...PROJECTIVE }))('%s', (_, { arity, compute }) => {
  const run = (inputs: tf.Tensor[]) => [compute(PGA, ...inputs)].flat();

  it('has second derivatives that match finite differences', () => {
    const random = sampler(2);
    const squares = (inputs: tf.Tensor[]) => run(inputs).map((y) => tf.square(y));
    const parts = (x: tf.Tensor) => Array.from({ length: arity }, (_, i) => x.slice(i, 1));
    expectSlope((x) => probe(inputGradients(squares, parts(x))), random(arity, 3, 2, 16), random);
  });

  it.each([[[0, 3, 2]], [[2, 0, 2]], [[1, 1, 1]]])('runs forward and backward on the axes %j', (axes) => {
    const inputs = Array.from({ length: arity }, () => tf.ones([...axes, 16]));
    const outputs = run(inputs);
    expect(outputs.map(({ shape }) => shape.slice(0, 2))).toEqual(outputs.map(() => axes.slice(0, 2)));
    const variables = inputs.map((x) => tf.variable(x));
    expectFinite(...outputs, ...Object.values(tf.variableGrads(() => probe(run(variables)), variables).grads));
  });

  it('has a finite gradient where everything is zero', () => {
    expectFinite(...inputGradients(run, tf.unstack(tf.zeros([arity, 1, 2, 2, 16]))));
  });
});

it('the gradient of a norm is zero where the norm is', () => {
  const ideal = tf.tensor(PGA.blades.map(({ square }) => Number(square === 0)));
  const scalarPart = PGA.blades.map(({ grade }) => Number(grade === 0));
  expectClose(tf.grad((x) => ga.norm(PGA, x))(ideal), tf.zeros([16]), 0);
  expectClose(tf.grad((x) => ga.pinInvariants(PGA, x))(ideal), scalarPart, 0);
});

it('no operation leaks, forward or backward', async () => {
  const x = sampler(3)(1, 3, 2, 16);
  const [weights, mask, setIds] = [tf.ones([1, 2, 9]), tf.eye(3).toBool(), tf.tensor([0, 0, -1])];
  const attentions = [ga.sdpAttention, ga.geometricAttention, ga.pgaAttention];
  const all = (x: tf.Tensor) => [
    ...[ga.geometricProduct, ga.outerProduct, ga.invariantInnerProduct, ga.transform].map((f) => f(PGA, x, x)),
    ...[ga.reverse, ga.dual, ga.gradeProject, ga.norm, ga.pinInvariants, ga.equiLayerNorm].map((f) => f(PGA, x)),
    ...attentions.map(
      (f) => f(PGA, { multivectors: x }, { multivectors: x }, { multivectors: x }, { mask, setIds }).multivectors,
    ),
    ga.equiLinear(PGA, x, weights),
    ga.gradeDropout(PGA, x, { p: 0.5 }),
    ga.rotaryEncoding(x),
  ];
  await expectNoLeak(() => [all(x), inputGradients(([x]) => all(x), [x])]);
});

it.each([
  ['exp', tf.exp],
  ['tanh', tf.tanh],
  ['sigmoid', tf.sigmoid],
  ['softmax', tf.softmax],
])('the stock tf.%s loses its second derivative, as the documentation warns', (_, f) => {
  const random = sampler(4);
  const slope = (x: tf.Tensor) => probe(inputGradients(([x]) => f(x).mul(x), [x]));
  expect(() => expectSlope(slope, random(5), random)).toThrow(/to be less than/);
});

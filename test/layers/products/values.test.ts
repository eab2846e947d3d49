import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { transposeMap } from '../../../src/algebra/linear-map.js';
import { bladeSelectionMap, resolveBlades } from '../../../src/algebra/selection.js';
import * as ga from '../../../src/index.js';
import { productAction, sandwichAction } from '../../../src/ops/weighted/action.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose, expectDifferent } from '../../support/close.js';
import { expectSlope, expectWeightSlope, probe } from '../../support/derivatives.js';
import { expectNoLeak } from '../../support/leaks.js';
import { sampler, unit } from '../../support/random.js';
import { apply, create, LAYERS, randomize } from './layers.js';

useTestBackend(QUICK_BACKEND);

describe('the outputs are those of tfga:', () => {
  const { metric, cases, ...blades } = JSON.parse(readFileSync(new URL('fixtures/tfga.json', import.meta.url), 'utf8'));
  const algebra = new ga.Algebra(metric, { firstIndex: 0 });
  for (const { layer: theirName, options, ...stored } of cases) {
    it(`${theirName} ${options.padding ?? ''}`, () => {
      const [x, kernel, bias, y] = ['x', 'kernel', 'bias', 'y'].map((key) =>
        tf.tensor(stored[key].values, stored[key].shape),
      );
      const { filters, kernel_size: kernelSize, stride: strides, padding } = options;
      const sizes = filters ? { filters, kernelSize, strides, padding: padding.toLowerCase() } : options;
      const name = theirName.replace('GeometricSandwich', 'Sandwich').replace('1D', '1d');
      const layer = create(name, { algebra, activation: 'tanh', ...blades, ...sizes });
      layer.build(x.shape);
      layer.loadStateDict({ kernel, bias });
      expectClose(apply(layer, x), y);
    });
  }
});

const NULL_BASIS = new ga.Algebra([
  [1, 0, 0],
  [0, 0, -1],
  [0, -1, 0],
]);
const SUBSETS: [string, ga.Algebra, Record<string, ga.BladeSelection>][] = [
  ['all blades of PGA', ga.PGA, {}],
  ['motors on points', ga.PGA, { kernelBlades: 'even', inputBlades: 3 }],
  ['signed names', ga.STA, { kernelBlades: ['e21', 1, '1'], outputBlades: ['odd', 'e12'], biasBlades: ['e30', 0] }],
  ['a weight that meets no input', ga.PGA, { kernelBlades: ['e0', 'e1'], inputBlades: 'e02' }],
  ['a scaled metric', new ga.Algebra([2, -0.5, 0]), {}],
  ['a null basis', NULL_BASIS, {}],
  ['conformal rotors', ga.CGA, { kernelBlades: 'even' }],
];

describe.each(LAYERS.filter(([name]) => !name.includes('Conv')))(
  '%s is its formula in whole products',
  (name, make) => {
    it.each(SUBSETS)('for %s', (_, algebra, subsets) => {
      const random = sampler(2);
      const { kernelBlades = 'multivector', inputBlades = 'multivector', outputBlades = 'multivector' } = subsets;
      const { biasBlades = 'multivector' } = subsets;
      const [layer, x] = [make({ algebra, ...subsets, biasBlades }), random(5, 2, algebra.bladeCount)];
      const { kernel, bias } = randomize(layer, x, random);

      const times = (a: tf.Tensor, b: tf.Tensor) => ga.geometricProduct(algebra, a, b);
      const [w, read] = [ga.embedBlades(algebra, kernel, kernelBlades), ga.keepBlades(algebra, x, inputBlades)];
      const act = (y: tf.Tensor) =>
        name.startsWith('Sandwich') ? times(times(w, y), ga.reverse(algebra, w)) : times(y, w);
      const product = name.endsWith('Dense') ? act(read.expandDims(1)).sum(2) : act(read);
      expectClose(
        apply(layer, x),
        ga.keepBlades(algebra, product, outputBlades).add(ga.embedBlades(algebra, bias, biasBlades)),
      );
    });
  },
);

it.each([
  // Padding, taps, stride, dilation, length; then where the first window starts, and the number of windows.
  ['valid', 3, 1, 1, 3, 0, 1],
  ['valid', 2, 3, 2, 8, 0, 2],
  ['same', 4, 1, 1, 5, -1, 5],
  ['same', 3, 2, 3, 4, -2, 2],
  ['same', 1, 3, 1, 5, 0, 2],
  ['causal', 3, 2, 2, 5, -4, 3],
] as const)('a %s convolution of %d taps, stride %d and dilation %d sums its windows', (...settings) => {
  const [padding, kernelSize, strides, dilationRate, length, start, count] = settings;
  const random = sampler(3);
  const [x, sizes] = [random(2, length, 2, 8), { filters: 3, kernelSize, strides, dilationRate, padding }];
  const layer = new ga.GeometricProductConv1d({ algebra: ga.EGA, useBias: false, ...sizes });
  const taps = tf.unstack(randomize(layer as never, x, random).kernel);
  const steps = tf.unstack(x, 1);
  const windows = Array.from({ length: count }, (_, t) =>
    tf.addN(
      taps.map((w, k) => {
        const step = steps[start + t * strides + k * dilationRate] ?? tf.zeros([2, 2, 8]);
        return ga.geometricProduct(ga.EGA, step.expandDims(2), w).sum(1);
      }),
    ),
  );
  expectClose(apply(layer, x), tf.stack(windows, 1));
  expect(layer.computeOutputShape([null, length, 2, 8])).toEqual([null, count, 3, 8]);
});

it('a product of subsets has only the terms that it needs', () => {
  const subsets = (algebra: ga.Algebra, kernel: ga.BladeSelection, input: ga.BladeSelection) => ({
    kernel: transposeMap(bladeSelectionMap(algebra, resolveBlades('', algebra, kernel))),
    input: ga.bladeIndices(algebra, input),
    output: ga.bladeIndices(algebra, 'multivector'),
  });
  expect(productAction(ga.EGA, subsets(ga.EGA, 'even', 'vector')).table.terms).toHaveLength(4 * 3);
  // A rotation matrix, and a homogeneous one with its three zeros.
  expect(sandwichAction(ga.EGA, subsets(ga.EGA, 'even', 'vector')).table.terms).toHaveLength(9);
  expect(sandwichAction(ga.PGA, subsets(ga.PGA, 'even', 'trivector')).table.terms).toHaveLength(13);
});

describe.each(LAYERS)('%s', (_, make) => {
  const random = sampler(4);
  const options = { algebra: ga.EGA, kernelBlades: ['even', 'e2'] };

  it('has the first and second derivatives that finite differences give', () => {
    const [layer, x] = [make(options), random(2, 5, 2, 8)];
    const variables = Object.values(randomize(layer, x, random));
    const loss = (y: tf.Tensor) => probe(apply(layer, y).square());
    expectSlope(loss, x, random);
    expectWeightSlope(() => loss(x), variables, random);
    expectWeightSlope(() => probe(tf.grad(loss)(x)), variables, random);
  });

  it('gives the same for a batch of shape [3,3] as one at a time, and takes an empty one', () => {
    const [layer, x] = [make(options), random(3, 3, 4, 2, 8)];
    const singles = tf.stack(tf.unstack(x.reshape([9, 4, 2, 8])).map((one) => apply(layer, one)));
    const tail = singles.shape.slice(1);
    expectClose(apply(layer, x), singles.reshape([3, 3, ...tail]));
    expect(apply(layer, tf.zeros([0, 4, 2, 8])).shape).toEqual([0, ...tail]);
  });

  it('is equivariant only if its weights move too', () => {
    const [layer, x] = [make({ algebra: ga.EGA }), random(2, 4, 2, 8)];
    const rotor = ga.embedBlades(ga.EGA, unit(random(4)), 'even');
    const move = (y: tf.Tensor) => ga.transform(ga.EGA, rotor, y);
    const { kernel, bias } = randomize(layer, x, random);
    const expected = move(apply(layer, x));
    expectDifferent(apply(layer, move(x)), expected);
    layer.loadStateDict({ kernel: move(kernel), bias: move(bias) });
    expectClose(apply(layer, move(x)), expected);
  });

  it('leaks no tensors', async () => {
    const x = random(2, 4, 2, 8);
    await expectNoLeak(() => {
      const layer = make({ ...options, activation: 'relu', kernelConstraint: 'unitNorm', biasRegularizer: 'l2' });
      const results = [apply(layer, x), tf.grad((y) => apply(layer, y).sum())(x)];
      layer.dispose();
      return results;
    });
  });
});

it('coefficients become a bivector, its exponential and coefficients again', () => {
  const model = tf.sequential({
    layers: [
      new ga.TensorToMultivector({ blades: ['e21', 'e03'], inputShape: [2] }),
      new ga.MultivectorExp(),
      new ga.MultivectorToTensor({ blades: ['1', 'e12', 'e03', 'pseudoscalar'] }),
    ],
  });
  const [cos, sin] = [Math.cos(0.3), Math.sin(0.3)];
  expect(model.outputs[0].shape).toEqual([null, 4]);
  expectClose(model.predict(tf.tensor([[-0.3, 0.7]])) as tf.Tensor, [[cos, sin, 0.7 * cos, 0.7 * sin]]);
});

import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { matrixForm } from '../../../src/algebra/matrix-form.js';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose } from '../../support/close.js';
import { forAll } from '../../support/property.js';
import { sampler } from '../../support/random.js';
import { CL2, QUATERNIONS } from './specimens.js';

useTestBackend(QUICK_BACKEND);

const upTo = (max: number, min = 1) => fc.integer({ min, max });

/** `[outputs, inputs, ...taps, blades]` */
function weightsOf(layer: ga.CliffordConv2d | ga.CliffordConvTranspose1d, { blades }: ga.Algebra) {
  const parts = blades.map(({ index }) => layer.stateDict()[`weight.${index}`]);
  return tf.reshape(
    tf.stack(
      parts.map((part) => part.flatten()),
      1,
    ),
    [...parts[0].shape, blades.length],
  );
}

// The wide layers take the matrix form, where the algebra has one.
it.each([
  ['PGA', ga.PGA, 1],
  ['PGA', ga.PGA, 3],
  ['Cl(2)', CL2, 11],
  ['Cl(3)', ga.EGA, 6],
  ['STA', ga.STA, 3],
  [
    'a null basis',
    new ga.Algebra([
      [0, -1],
      [-1, 0],
    ]),
    11,
  ],
])('a convolution in %s is a sum of geometric products (case %#)', (_, algebra, channels) =>
  tf.tidy(() => {
    const layer = new ga.CliffordConv2d({ algebra, outChannels: channels, kernelSize: [3, 2], seed: 1 });
    const x = sampler(1)(2, 5, 4, channels, algebra.bladeCount);
    const y = layer.apply(x) as tf.Tensor;
    const taps = tf.unstack(tf.reshape(weightsOf(layer, algebra), [channels, channels, 6, -1]), 2);
    const sum = taps.reduce((total, weight, tap) => {
      const window = tf.slice(x, [0, Math.floor(tap / 2), tap % 2], [2, 3, 3]);
      return tf.add(total, tf.sum(ga.geometricProduct(algebra, tf.reshape(window, [18, 1, channels, -1]), weight), 2));
    }, tf.transpose(layer.stateDict().bias));
    expectClose(y, tf.reshape(sum, y.shape));
  }),
);

it('the matrix form halves the products of Cl(2), Cl(3) and PGA, and the quaternions have none', () => {
  const sizes = [CL2, ga.EGA, ga.PGA, QUATERNIONS].map((algebra) => matrixForm(algebra)?.table.shape[0]);
  expect(sizes).toEqual([2, 4, 8, undefined]);
});

it('a transposed convolution is the adjoint of the convolution with reversed weights, in every padding mode', () => {
  const window = fc.record({
    kernelSize: upTo(4),
    stride: upTo(3),
    dilation: upTo(2),
    padding: upTo(4, 0),
    groups: upTo(2),
    paddingMode: fc.constantFrom('zeros', 'circular', 'replicate', 'reflect'),
  });
  return forAll(25, fc.tuple(window, upTo(12, 7), fc.constantFrom(2, 32)), ([options, length, channels]) =>
    tf.tidy(() => {
      const random = sampler(length);
      const shared = { algebra: CL2, outChannels: channels, bias: false, ...options };
      const { kernelSize, stride, dilation, padding } = options;
      const outputPadding = (length + 2 * padding - dilation * (kernelSize - 1) - 1) % stride;
      const [forward, backward] = [
        new ga.CliffordConv1d(shared),
        new ga.CliffordConvTranspose1d({ ...shared, outputPadding }),
      ];
      const x = random(2, length, channels, 4);
      const y = forward.apply(x) as tf.Tensor;
      backward.build(y.shape);
      backward.loadStateDict({ ...forward.stateDict(), 'weight.3': tf.neg(forward.stateDict()['weight.3']) });
      const cotangent = random(...y.shape);
      expectClose(backward.apply(cotangent) as tf.Tensor, tf.grad((z) => forward.apply(z) as tf.Tensor)(x, cotangent));
      for (const layer of [forward, backward]) layer.dispose();
    }),
  );
});

it('circular padding may be wider than the grid', () => {
  const layer = new ga.CliffordConv1d({ algebra: CL2, outChannels: 1, padding: 4, paddingMode: 'circular' });
  const points = tf.unstack(layer.apply(sampler(1)(1, 2, 1, 4)) as tf.Tensor, 1);
  expect(points).toHaveLength(8);
  points.forEach((point, i) => expectClose(point, points[i % 2], 0));
});

it('both data formats give the same field', () => {
  const x = sampler(1)(2, 4, 5, 3, 4);
  const [last, first] = (['channelsLast', 'channelsFirst'] as const).map(
    (dataFormat) => new ga.CliffordConv2d({ algebra: CL2, outChannels: 2, dataFormat, seed: 1 }),
  );
  const moved = (field: unknown) => tf.transpose(field as tf.Tensor, [0, 3, 1, 2, 4]);
  expectClose(first.apply(moved(x)) as tf.Tensor, moved(last.apply(x)), 0);
});

it.each([
  [ga.CliffordSpectralConv2d, CL2, [4, 6]],
  [ga.CliffordSpectralConv3d, ga.EGA, [2, 4, 6]],
])('with all modes and no weights, a spectral convolution changes nothing (case %#)', (Layer, algebra, grid) => {
  const x = sampler(1)(2, ...grid, 2, algebra.bladeCount);
  expectClose(
    new Layer({ algebra, modes: grid.map((length) => length / 2), multiply: false }).apply(x) as tf.Tensor,
    x,
  );
});

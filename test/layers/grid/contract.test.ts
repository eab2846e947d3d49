import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose } from '../../support/close.js';
import { expectSlope, expectWeightSlope, probe } from '../../support/derivatives.js';
import { expectNoLeak } from '../../support/leaks.js';
import { sampler } from '../../support/random.js';
import { reload } from '../../support/reload.js';
import { CL2, SPECIMENS } from './specimens.js';

useTestBackend(QUICK_BACKEND);

describe.each(SPECIMENS)('$name', ({ create, shape }) => {
  it('trains in a model without leaks, and comes back from saving with its statistics', async () => {
    const input = tf.input({ shape });
    const model = tf.model({ inputs: input, outputs: create().apply(input) as tf.SymbolicTensor });
    const x = sampler(1)(3, ...shape);
    const gradient = tf.grad((field) => probe(model.apply(field, { training: true })));
    await expectNoLeak(() => tf.tidy(() => gradient(x)));
    const y = model.predict(x) as tf.Tensor;
    expect([null, ...y.shape.slice(1)]).toEqual(model.outputShape);
    expect((model.apply(tf.zeros([0, ...shape])) as tf.Tensor).shape).toEqual(y.shape.with(0, 0));
    expectClose((await reload(model)).predict(x) as tf.Tensor, y, 0);
  });

  it('has first and second derivatives that match finite differences', () => {
    const [layer, random] = [create(), sampler(2)];
    const x = random(2, ...shape);
    layer.build(x.shape);
    tf.tidy(() => {
      const f = (field: tf.Tensor) => probe(tf.square(layer.apply(field, { training: true }) as tf.Tensor));
      const slope = (field: tf.Tensor) => probe(tf.grad(f)(field));
      expectSlope(f, x, random);
      expectSlope(slope, x, random, 0.003);
      const weights = Object.values(layer.stateDict()).filter(({ trainable }) => trainable);
      if (weights.length > 0) expectWeightSlope(() => f(x), weights, random, 0.001);
    });
  });
});

describe('is refused when the layer is built', () => {
  const conv = { algebra: CL2, outChannels: 4 };
  const net = { outChannels: 1, hiddenChannels: 3, numBlocks: 1 };
  it.each<[RegExp, () => tf.layers.Layer, number[]]>([
    [
      /3 modes need 6 points, but grid axis 1 has 5/,
      () => new ga.CliffordSpectralConv2d({ ...conv, modes: 3 }),
      [6, 5, 1, 4],
    ],
    [/4 modes need 8 points/, () => new ga.SteerableSpectralConv2d({ outChannels: 1, modes: 4 }), [8, 7, 1, 4]],
    [
      /16 modes need 32 points, but grid axis 0 has 17 with its padding/,
      () => new ga.CliffordFluidNet2d({ ...net, block: 'fourier' }),
      [8, 8, 1, 3],
    ],
    [/groups is 2, which does not divide the 3 input/, () => new ga.CliffordConv1d({ ...conv, groups: 2 }), [5, 3, 4]],
    [/groups is 3, which does not divide the 4 output/, () => new ga.CliffordConv1d({ ...conv, groups: 3 }), [5, 3, 4]],
    [/groupSize is 2, which does not divide/, () => new ga.ComplexGroupNorm({ groupSize: 2 }), [5, 3, 2]],
    [
      /numGroups is 2, which does not divide/,
      () => new ga.CliffordG3ResNet2d({ ...net, norm: true, numGroups: 2 }),
      [4, 4, 1, 3],
    ],
    [
      /kernel spans 7 points, but grid axis 0 has 6/,
      () => new ga.CliffordConv1d({ ...conv, dilation: 3, padding: 1 }),
      [4, 1, 4],
    ],
    [/too few to reflect/, () => new ga.CliffordConv1d({ ...conv, padding: 3, paddingMode: 'reflect' }), [3, 1, 4]],
    [/leaves nothing/, () => new ga.CliffordConvTranspose1d({ ...conv, padding: 2 }), [2, 1, 4]],
    [/"same" needs a stride of 1/, () => new ga.CliffordConv1d({ ...conv, padding: 'same', stride: 2 }), [5, 1, 4]],
    [
      /"stride" has 3 entries, but the grid has 2/,
      () => new ga.CliffordConv2d({ ...conv, stride: [1, 1, 1] }),
      [5, 5, 1, 4],
    ],
    [/rotation needs the quaternions/, () => new ga.CliffordConv2d({ ...conv, rotation: true }), [5, 5, 1, 4]],
    [
      /Cl\(2,1\) has no Clifford Fourier transform/,
      () => new ga.CliffordSpectralConv3d({ algebra: new ga.Algebra([1, 1, -1]), modes: 1 }),
      [2, 2, 2, 1, 8],
    ],
    [
      /Cl\(3,0,1\) has no Clifford Fourier transform/,
      () => new ga.CliffordSpectralConv3d({ algebra: ga.PGA, modes: 1 }),
      [2, 2, 2, 1, 16],
    ],
    [/\[batch, 2 grid axes, channels, blades\]/, () => new ga.CliffordConv2d(conv), [5, 1, 4]],
    [/must be multiples of 8/, () => new ga.CliffordG3UNet2d(net), [8, 12, 1, 3]],
    [/odd number/, () => new ga.SteerableConv2d({ outChannels: 1, kernelSize: 2 }), [4, 4, 1, 4]],
    [/numbered 0 to 3/, () => new ga.MultiVectorAct({ algebra: CL2, inputBlades: [4] }), [1, 1]],
  ])('%s', (message, create, shape) => {
    const { numTensors } = tf.memory();
    expect(() => create().build([null, ...shape])).toThrow(message);
    expect(tf.memory().numTensors).toBe(numTensors);
  });
});

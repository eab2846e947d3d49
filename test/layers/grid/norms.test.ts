import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose, expectFinite } from '../../support/close.js';
import { probe } from '../../support/derivatives.js';
import { sampler } from '../../support/random.js';
import { CL2 } from './specimens.js';

useTestBackend(QUICK_BACKEND);

const trained = (layer: tf.layers.Layer, x: tf.Tensor) => layer.apply(x, { training: true }) as tf.Tensor;

describe.each<[string, () => ga.ComplexBatchNorm | ga.CliffordG3GroupNorm, number]>([
  ['CliffordBatchNorm', () => new ga.CliffordBatchNorm({ algebra: ga.EGA }), 8],
  ['CliffordGroupNorm', () => new ga.CliffordGroupNorm({ algebra: CL2, groupSize: 2, trackRunningStats: true }), 4],
  ['ComplexBatchNorm', () => new ga.ComplexBatchNorm(), 2],
  ['ComplexGroupNorm', () => new ga.ComplexGroupNorm(), 2],
  ['CliffordG3GroupNorm', () => new ga.CliffordG3GroupNorm({ scaleNorm: true }), 3],
])('%s', (_, create, blades) => {
  const noise = () => sampler(1)(2, 37, 2, blades);
  const equalBlades = () => tf.gather(noise(), [0, ...Array(blades - 1).keys()], 3);

  it.each(
    Object.entries({
      zeros: () => noise().mul(0),
      constant: () => noise().mul(0).add(0.3),
      equalBlades,
      noise,
      onePoint: () => noise().slice(0, [1, 1]),
    }),
  )('stays finite on %s, also at a scale of 1e10', (_, input) => {
    for (const scale of [1, 1e10]) {
      const [layer, x] = [create(), tf.variable(tf.mul(input(), scale))];
      layer.build(x.shape);
      const weights = Object.values(layer.stateDict());
      const { value, grads } = tf.variableGrads(
        () => probe(trained(layer, x)),
        [x, ...weights.filter(({ trainable }) => trainable)],
      );
      expectFinite(value, ...Object.values(grads), ...weights, layer.apply(x) as tf.Tensor);
    }
  });

  it('does not depend on the scale, and its gradient goes with the inverse', () => {
    const layer = create();
    const [small, large] = [1, 1e10].map((scale) => tf.mul(noise(), scale));
    const gradient = tf.grad((x) => probe(trained(layer, x)));
    expectClose(trained(layer, large), trained(layer, small));
    expectClose(tf.mul(gradient(large), 1e10), gradient(small), 1e-4);
  });
});

it('whitens correlated blades, in PGA too', () => {
  const random = sampler(2);
  const x = tf.matMul(random(400, 16), tf.add(tf.eye(16), tf.mul(random(16, 16), 0.2))).add(3);
  const y = tf.reshape(trained(new ga.CliffordBatchNorm({ algebra: ga.PGA }), tf.reshape(x, [400, 1, 16])), [400, 16]);
  expectClose(tf.matMul(y, y, true).div(400), tf.eye(16), 1e-3);
});

it('a group norm without momentum averages all batches', () => {
  const layer = new ga.ComplexGroupNorm({ momentum: null, trackRunningStats: true });
  for (const level of [1, 2, 6]) trained(layer, tf.fill([2, 3, 1, 2], level));
  expectClose(layer.stateDict().running_mean, [[3], [3]]);
  expect(layer.stateDict().num_batches_tracked.arraySync()).toBe(3);
});

import * as tf from '@tensorflow/tfjs';
import { describe, expect, it, vi } from 'vitest';
import * as ga from '../../src/index.js';
import type { CpuBackend } from '../../src/kernels/cpu/backend.js';
import { Replayer } from '../../src/kernels/cpu/replay/replayer.js';
import { useTestBackend } from '../support/backend.js';
import { gradientsOf, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';

const SIZES = {
  outMvChannels: 1,
  outScalarChannels: 2,
  hiddenMvChannels: 2,
  hiddenScalarChannels: 4,
  numBlocks: 2,
  seed: 1,
};
const gatr = (options = {}) => new ga.GATr({ ...SIZES, attention: { numHeads: 2 }, ...options });
const inputsOf = (step: number, items = 3) => [sampler(step)(2, items, 1, 16), sampler(step + 100)(2, items, 2)];
const runner = () => (tf.backend() as CpuBackend).runner;

type Net = ga.GATr | ga.CliffordFluidNet2d | ga.CliffordBatchNorm;
type Step<Layer> = (net: Layer, step: number, optimizer: ga.AdamW) => tf.Tensor[];

/** Takes some steps with and without replay, and demands the same bits. It tells whether the last step was replayed. */
function compare<Layer extends Net>(create: () => Layer, run: Step<Layer>, steps = 6) {
  const trial = () => {
    const [bytes, tensors] = [runner().device.heap.bytesInUse, tf.memory().numTensors];
    const [net, optimizer] = [create(), new ga.AdamW({ learningRate: 0.01 })];
    let launches = 0;
    const results = Array.from({ length: steps }, (_, step) =>
      tf.tidy(() => {
        launches = -runner().launches;
        const values = run(net, step, optimizer).map((result) => Array.from(result.dataSync()));
        launches += runner().launches;
        return values;
      }),
    );
    net.dispose();
    optimizer.dispose();
    return { results, launches, growth: [runner().device.heap.bytesInUse - bytes, tf.memory().numTensors - tensors] };
  };
  // The first trial also puts the code of `simd` into the heap.
  trial();
  const spy = vi.spyOn(Replayer.prototype, 'run').mockImplementation(({ compute, inputs }) => compute(inputs));
  const plain = trial();
  spy.mockRestore();
  const replayed = trial();
  expect(replayed.results).toEqual(plain.results);
  expect(replayed.growth).toEqual(plain.growth);
  return replayed.launches < plain.launches;
}

function train(net: Net, optimizer: tf.Optimizer, ...batches: tf.Tensor[][]) {
  net.build(batches[0].map(({ shape }) => shape));
  const weights = Object.values(net.stateDict());
  const loss = () => tf.addN(batches.map((inputs) => probe(net.apply(inputs, { training: true }))));
  return [
    optimizer.minimize(
      loss,
      true,
      weights.filter(({ trainable }) => trainable),
    ) as tf.Tensor,
    ...weights,
  ];
}

describe('a repeated call gives the same bits', () => {
  useTestBackend('simd');

  it.each([{}, { checkpoint: true }])('in training, with %j', (options) => {
    expect(
      compare(
        () => gatr(options),
        (net, step, optimizer) => train(net, optimizer, inputsOf(step)),
      ),
    ).toBe(true);
  });

  it('with predictions and other shapes between the steps', () => {
    const run: Step<ga.GATr> = (net, step, optimizer) => [
      ...train(net, optimizer, inputsOf(step, 3 + (step % 2))),
      ...(net.apply(inputsOf(step, 7)) as tf.Tensor[]),
    ];
    expect(compare(gatr, run, 8)).toBe(true);
  });

  it('when the layer is applied twice in one step', () => {
    expect(compare(gatr, (net, step, optimizer) => train(net, optimizer, inputsOf(step), inputsOf(step + 50)))).toBe(
      true,
    );
  });

  it('when the loss also has a penalty on some weights, and only some are trained', () => {
    const run: Step<ga.GATr> = (net, step, optimizer) => {
      const inputs = inputsOf(step);
      net.build(inputs.map(({ shape }) => shape));
      const weights = Object.values(net.stateDict());
      optimizer.minimize(() => probe([...(net.apply(inputs) as tf.Tensor[]), weights[5]]), false, weights.slice(3));
      return weights;
    };
    expect(compare(gatr, run)).toBe(true);
  });

  it('when the gradient of an input is wanted, at first or later', () => {
    const run: Step<ga.GATr> = (net, step) => {
      const inputs = inputsOf(step);
      net.build(inputs.map(({ shape }) => shape));
      const f = (...xs: tf.Tensor[]) => probe(net.apply(xs));
      return step < 4 ? gradientsOf(() => f(...inputs), Object.values(net.stateDict())) : tf.grads(f)(inputs);
    };
    expect(compare(gatr, run, 8)).toBe(true);
  });

  it('when the sets change', () => {
    const run: Step<ga.GATr> = (net, step, optimizer) =>
      train(net, optimizer, [...inputsOf(step), tf.tensor([0, 0, 1, 0, step < 4 ? 0 : 1, -1], [2, 3], 'int32')]);
    expect(compare(() => gatr({ inputs: ['multivectors', 'scalars', 'setIds'] }), run, 8)).toBe(true);
  });

  it('when the weights are replaced', () => {
    compare(gatr, (net, step) => train(net, tf.train.sgd(0.01), inputsOf(step)));
  });

  it('with dropout, which is never replayed', () => {
    expect(
      compare(
        () => gatr({ dropoutProb: 0.3 }),
        (net, step, optimizer) => train(net, optimizer, inputsOf(step)),
      ),
    ).toBe(false);
  });

  it('with running statistics, which are never replayed', () => {
    const create = () => new ga.CliffordBatchNorm({ algebra: ga.EGA });
    expect(compare(create, (net, step, optimizer) => train(net, optimizer, [sampler(step)(30, 2, 8)]))).toBe(false);
  });

  it.each([false, true])('on a grid, with norm %s', (norm) => {
    const create = () =>
      new ga.CliffordFluidNet2d({ outChannels: 1, hiddenChannels: 2, numBlocks: 2, padding: 1, norm, seed: 1 });
    // The norm has stock kernels that run in JavaScript.
    expect(compare(create, (net, step, optimizer) => train(net, optimizer, [sampler(step)(2, 4, 4, 1, 3)]))).toBe(
      !norm,
    );
  });

  it('has second derivatives', () => {
    const net = gatr();
    const [x, scalars] = inputsOf(1);
    const force = tf.grad((y) => probe(net.apply([y, scalars])));
    const results = Array.from({ length: 5 }, () =>
      tf.tidy(() =>
        tf
          .grad((y) => probe(force(y)))(x)
          .dataSync(),
      ),
    );
    const scale = Math.max(...results[0].map(Math.abs));
    results[4].forEach((value, i) => expect(Math.abs(value - results[0][i])).toBeLessThan(1e-5 * scale));
  });
});

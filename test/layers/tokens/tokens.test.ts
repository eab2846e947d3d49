import * as tf from '@tensorflow/tfjs';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { readSafetensors } from '../../../src/io/safetensors.js';
import { useTestBackend } from '../../support/backend.js';
import { expectAllClose, expectClose, expectFinite } from '../../support/close.js';
import { expectSlope, expectWeightSlope, inputGradients, probe } from '../../support/derivatives.js';
import { expectNoLeak } from '../../support/leaks.js';
import { sampler } from '../../support/random.js';
import { reload } from '../../support/reload.js';
import { run, variablesOf } from '../../support/specimens.js';

useTestBackend();

const SIZES = { outMvChannels: 1, outScalarChannels: 2, hiddenMvChannels: 2, numBlocks: 1, seed: 1 };
const VARIANTS = {
  messagePassing: { tokenMvChannels: 4, pooling: 'messagePassing' },
  crossAttention: { tokenMvChannels: 3 },
  classToken: { tokenMvChannels: 4, pooling: 'messagePassing', classToken: true },
} as const;
type Variant = keyof typeof VARIANTS;
/** The wide normaliser keeps the logits smooth enough for finite differences. */
const create = (variant: Variant, options: Partial<ga.LaBGATrOptions> = {}) =>
  new ga.LaBGATr({ ...SIZES, attention: { numHeads: 2, normalizerEps: 0.5 }, ...VARIANTS[variant], ...options });

function features(batch: number, vertices: number, seed = 1) {
  const random = sampler(seed);
  return [random(batch, vertices, 2, 16), random(batch, vertices, 3), random(batch, vertices, 3)];
}

async function withTokens(inputs: tf.Tensor[], setIds?: tf.Tensor, ratio = 0.3) {
  const { centres, neighbours } = await ga.tokenize(inputs[2], { ratio, setIds });
  return [...inputs, centres, neighbours, ...(setIds ? [setIds] : [])];
}

function official(variant: Variant) {
  const { tensors } = readSafetensors(readFileSync(new URL(`fixtures/${variant}.safetensors`, import.meta.url)));
  const all = Object.entries(tensors).map(
    ([key, { data, shape }]) => [key, tf.tensor(data as Float32Array, shape)] as const,
  );
  const batched = (...names: string[]) => names.map((name) => Object.fromEntries(all)[name].expandDims(0));
  return {
    inputs: batched('multivectors', 'scalars', 'positions', 'centres', 'neighbours'),
    outputs: batched('outMultivectors', 'outScalars'),
    weightsUnder: (prefix: string) =>
      Object.fromEntries(
        all
          .filter(([key]) => key.startsWith(`param.${prefix}`) && !key.includes('input_layer_target'))
          .map(([key, weight]) => [key.slice(`param.${prefix}`.length), weight]),
      ),
  };
}

function runLoaded(layer: tf.layers.Layer, inputs: tf.Tensor[], weights: Record<string, tf.Tensor>) {
  run(layer, inputs);
  (layer as ga.GATr).loadStateDict(weights);
  return run(layer, inputs);
}

describe.each(Object.keys(VARIANTS) as Variant[])('LaBGATr with %s', (variant) => {
  it('gives the outputs of the official code', () => {
    const { inputs, outputs, weightsUnder } = official(variant);
    expectAllClose(runLoaded(create(variant, { attention: { numHeads: 2 } }), inputs, weightsUnder('')), outputs, 1e-4);
  });

  it('commutes with rotations, translations and mirrors', async () => {
    const [net, [x, scalars, positions, ...tokens]] = [create(variant), await withTokens(features(2, 12))];
    const apply = (x: tf.Tensor, points: tf.Tensor) => run(net, [x, scalars, ga.extractPoint(points), ...tokens]);
    const report = await ga.checkEquivariance(apply, [x, ga.embedPoint(positions)], {
      inputKinds: ['multivector', 'multivector'],
    });
    expect(report).toMatchObject({ equivariant: true });
  });

  it('treats packed meshes as it does single ones, even those of one token, whatever the padding holds', async () => {
    const [net, sizes] = [create(variant), [2, 9, 14]];
    const meshes = sizes.map((size) => features(1, size, size));
    const padding = features(1, 3).map((x) => tf.mul(x, NaN));
    const rows = [[meshes[0], padding, meshes[1]], [meshes[2]]];
    const packed = [0, 1, 2].map((kind) =>
      tf.concat(
        rows.map((row) =>
          tf.concat(
            row.map((mesh) => mesh[kind]),
            1,
          ),
        ),
      ),
    );
    const setIds = tf.tensor([[3, 3, -1, -1, -1, ...new Array(9).fill(8)], new Array(14).fill(0)], undefined, 'int32');
    const inputs = await withTokens(packed, setIds);
    const alone = await Promise.all(meshes.map(async (mesh) => run(create(variant), await withTokens(mesh))));
    run(net, inputs).forEach((output, kind) => {
      const [a, b, c] = alone.map((outputs) => outputs[kind]);
      const zeros = (length: number) => tf.zeros([1, length, ...a.shape.slice(2)]);
      expectClose(
        output,
        tf.concat(variant === 'classToken' ? [a, b, c, zeros(1)] : [a, zeros(3), b, c], 1).reshape(output.shape),
        1e-4,
      );
    });
    expectFinite(...inputGradients((given) => run(net, [...given, ...inputs.slice(3)]), packed));
  });

  it('has the gradients of finite differences, with checkpoints too, and leaks nothing', async () => {
    const [net, inputs] = [create(variant, { checkpoint: true }), await withTokens(features(1, 10))];
    for (const at of [0, 2])
      tf.tidy(() =>
        expectSlope(
          (x) => probe(run(net, inputs.with(at, x), true)),
          inputs[at],
          sampler(3),
          at === 2 && variant === 'classToken' ? 0.1 : 0.004,
        ),
      );
    await expectNoLeak(() => tf.variableGrads(() => probe(run(net, inputs, true)), variablesOf(net)));
    await expectNoLeak(() => run(net, inputs));
    tf.tidy(() => expectWeightSlope(() => probe(run(net, inputs)), variablesOf(net), sampler(4), 0.002));
  });

  it('is saved and loaded inside a model', async () => {
    const inputs = await withTokens(features(2, 9));
    const symbols = inputs.map(({ shape, dtype }) => tf.input({ shape: [null, ...shape.slice(2)], dtype }));
    const net = create(variant);
    const model = await reload(tf.model({ inputs: symbols, outputs: net.apply(symbols) as tf.SymbolicTensor[] }));
    expectAllClose(model.predictOnBatch(inputs) as tf.Tensor[], run(net, inputs));
  });
});

describe('the stages as layers', () => {
  it.each(['messagePassing', 'crossAttention'] as const)('around GATr give the official outputs with %s', (variant) => {
    const { inputs, outputs, weightsUnder } = official(variant);
    const [outMvChannels, passes] = [VARIANTS[variant].tokenMvChannels, variant === 'messagePassing'];
    const hiddenMvChannels = passes ? 8 : 2;
    const tokens = passes
      ? runLoaded(
          new ga.MessagePassingPooling({ outMvChannels, hiddenMvChannels }),
          inputs,
          weightsUnder('tokeniser.point_cloud_pooling.'),
        )
      : runLoaded(
          new ga.CrossAttentionPooling({ outMvChannels, hiddenMvChannels, numHeads: 2 }),
          [inputs[0], inputs[1], inputs[3]],
          weightsUnder('tokeniser.cross_attention_hatchling.'),
        );
    const gatr = new ga.GATr({
      ...SIZES,
      outMvChannels,
      outScalarChannels: 3,
      hiddenScalarChannels: 8,
      attention: { numHeads: 2 },
      inputs: ['multivectors', 'scalars', 'joinReference'],
    });
    const transformed = runLoaded(gatr, [...tokens, inputs[0].mean([1, 2], true)], weightsUnder('gatr.'));
    const weights = Object.entries(weightsUnder('tokeniser.')).filter(([key]) => key.startsWith('mlp.'));
    const lift = new ga.TokenInterpolation({ outMvChannels: 1, outScalarChannels: 2, hiddenMvChannels });
    expectAllClose(runLoaded(lift, [...transformed, ...inputs], Object.fromEntries(weights)), outputs, 1e-4);
  });

  it('the class token is the mean of its set, in front of it', () => {
    const x = tf.tensor([1, 10, 3, NaN], [1, 4, 1, 1]).tile([1, 1, 1, 16]);
    const [y, ids] = run(new ga.ClassToken({ inputs: ['multivectors', 'setIds'] }), [x, tf.tensor([[4, 2, 4, -1]])]);
    expect([y.mean([2, 3]).arraySync(), ids.arraySync()]).toEqual([[[10, 10, 2, 1, 3, 0]], [[2, 2, 4, 4, 4, -1]]]);
    expect(
      run(new ga.ClassToken(), [x.slice([0, 0], [1, 2])])[0]
        .mean([2, 3])
        .arraySync(),
    ).toEqual([[5.5, 1, 10]]);
  });

  it('give a large mesh the same in pieces as in training, without scalars too', async () => {
    const [x, , ...rest] = await withTokens(features(1, 4200), undefined, 0.005);
    const net = create('messagePassing', {
      outScalarChannels: 0,
      inputs: ['multivectors', 'positions', 'centres', 'neighbours'],
    });
    const whole = tf.valueAndGrad((x: tf.Tensor) => run(net, [x, ...rest])[0])(x, tf.ones([1, 4200, 1, 16])).value;
    expectClose(run(net, [x, ...rest])[0], whole);
  });

  it('say what is wrong with their inputs', async () => {
    const inputs = await withTokens(features(1, 8));
    const attempt = (given: tf.Tensor[]) => () => run(create('crossAttention'), given);
    expect(attempt(inputs.slice(0, 3))).toThrow(/needs the input centres/);
    expect(attempt(inputs.with(2, tf.zeros([1, 7, 3])))).toThrow(
      /positions has shape \[1,7,3\]. Give it the axes \[batch = 1, vertices = 8, 3\]/,
    );
    expect(attempt(inputs.with(3, tf.tensor([[0, 8, 1]])))).toThrow(/entry 1 of centres is 8, which is out of range/);
    expect(attempt([...inputs, tf.tensor([[0, 1, 0, 1, 0, 1, 0, 1]])])).toThrow(/no token of its own set/);
  });
});

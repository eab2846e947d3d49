import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { writeTorchFile } from '../../../src/io/pytorch/write.js';
import { plain } from '../samples.js';
import { arraysOf, torchFixture } from './files.js';

beforeAll(() => ga.useBackend('simd', { threads: 1 }));

const algebra = (...metric: number[]) => ({ algebra: new ga.Algebra(metric) });
const two = { outChannels: 2 };
const ones = (...shape: number[]) => ({
  dtype: 'F32' as const,
  shape,
  data: new Float32Array(tf.util.sizeFromShape(shape)).fill(1),
});
const quiet = { onWarning: () => undefined };

function built<Layer extends tf.layers.Layer>(layer: Layer, ...shapes: number[][]) {
  layer.build(shapes);
  return layer;
}

/** The layer for each state dict of official.pt, and what it must warn of. */
const OFFICIAL: Record<string, [() => tf.layers.Layer, ...RegExp[]]> = {
  product: [() => built(new ga.SteerableGeometricProductLayer(algebra(1, -1, 1)), [1, 2, 8])],
  charged: [
    () =>
      built(
        new ga.NBodyCGGNN({ hiddenFeatures: 1, numLayers: 1 }),
        [1, 2, 3],
        [1, 2, 3],
        [1, 2, 1],
        [1, 2, 1],
        [1, 2, 2],
      ),
  ],
  lorentz: [
    () =>
      built(
        new ga.LorentzCGGNN({ hiddenFeaturesH: 2, hiddenFeaturesX: 1, decoderFeatures: 2, numLayers: 1 }),
        [1, 2, 4],
        [1, 2, 2],
        [1, 2],
        [2, 2],
      ),
  ],
  linear: [() => built(new ga.CliffordLinear({ ...algebra(1, -1), ...two }), [1, 2, 4])],
  rotation: [
    () => built(new ga.CliffordConv2d({ ...algebra(-1, -1), ...two, kernelSize: 1, rotation: true }), [1, 4, 4, 2, 4]),
  ],
  grouped: [() => built(new ga.CliffordConv1d({ ...algebra(-1), ...two, groups: 2 }), [1, 4, 2, 2]), /grouped/],
  spectral2d: [() => built(new ga.CliffordSpectralConv2d({ ...algebra(1, 1), ...two, modes: 1 }), [1, 4, 4, 2, 4])],
  spectral3d: [
    () => built(new ga.CliffordSpectralConv3d({ ...algebra(1, 1, 1), ...two, modes: 1 }), [1, 2, 2, 2, 2, 8]),
    /corner/,
  ],
  norm: [() => built(new ga.CliffordBatchNorm(algebra(1, 1)), [1, 4, 4, 2, 4]), /whiten/, /bias/],
  g3: [() => built(new ga.CliffordG3Conv2d({ ...two, bias: true }), [1, 4, 4, 2, 3])],
};

describe('official state dicts', () => {
  const file = torchFixture('official.pt');
  const plainly = (bytes: Uint8Array, prefix: string) =>
    Object.fromEntries(Object.entries(arraysOf(bytes, `${prefix}.`)).map(([key, array]) => [key, plain(array)]));

  it.each(Object.keys(OFFICIAL))('%s comes out as it went in, buffers and aliases too', async (prefix) => {
    const [create, ...expected] = OFFICIAL[prefix];
    const before = tf.memory().numTensors;
    const layer = create();
    const warnings: string[] = [];
    ga.loadPyTorchWeights(layer, file, { prefix, onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
    for (const format of ['pt', 'safetensors'] as const) {
      const saved = await ga.savePyTorchWeights(layer, { format, prefix, ...quiet });
      expect(plainly(saved, prefix)).toEqual(plainly(file, prefix));
    }
    layer.dispose();
    expect(tf.memory().numTensors).toBe(before);
  });

  it('refuses weights of another signature', () => {
    const layer = built(new ga.CliffordLinear({ ...algebra(1, 1), ...two }), [1, 2, 4]);
    expect(() => ga.loadPyTorchWeights(layer, file, { prefix: 'linear' })).toThrow(/metric \[1, -1\].*has \[1, 1\]/);
    layer.dispose();
  });
});

describe('finding and checking the keys', () => {
  function load(file: Uint8Array, options = {}) {
    const layer = built(new ga.MVLinear({ algebra: ga.EGA, outFeatures: 3, subspaces: false }), [1, 2, 8]);
    try {
      const { prefix } = ga.loadPyTorchWeights(layer, file, { ...quiet, ...options });
      return { prefix, weight: layer.stateDict().weight.arraySync() };
    } finally {
      layer.dispose();
    }
  }
  const fitting = (prefix: string) => ({ [`${prefix}weight`]: ones(3, 2), [`${prefix}bias`]: ones(1, 3, 1) });

  it('finds the model in a training checkpoint, and warns of the code in it', () => {
    const warnings: string[] = [];
    const loaded = load(torchFixture('training.pt'), { onWarning: (message: string) => warnings.push(message) });
    expect(loaded).toEqual({
      prefix: 'model.module.',
      weight: [
        [0, 1],
        [2, 3],
        [4, 5],
      ],
    });
    expect(warnings).toEqual([expect.stringMatching(/not run: .*posix\.mkdir/)]);
  });

  it('lists every key that is missing, unknown or misshapen', () => {
    const extra = Array.from({ length: 20 }, (_, index) => `extra${index}`);
    const file = writeTorchFile({ weight: ones(2, 3), ...Object.fromEntries(extra.map((key) => [key, ones(1)])) });
    expect(() => load(file)).toThrow(
      `Missing: bias.\nUnknown: ${extra.join('; ')}.\nOf the wrong form: weight is [2,3], not [3,2].`,
    );
  });

  it('notices a key beside the prefix, unless the prefix is given', () => {
    const file = writeTorchFile({ ...fitting('net.'), 'head.gain': ones(1) });
    expect(() => load(file)).toThrow(/Unknown: head\.gain/);
    expect(load(file, { prefix: 'net' }).prefix).toBe('net.');
    expect(() => load(file, { prefix: 'model' })).toThrow(/keys start with net, head/);
  });

  it('does not choose between two sets of weights', () => {
    expect(() => load(writeTorchFile({ ...fitting('model.'), ...fitting('ema.') }))).toThrow(/"ema\.", "model\."/);
  });

  it('refuses integers, and warns of NaN', () => {
    const integers = { dtype: 'I8' as const, shape: [3, 2], data: new Int8Array(6) };
    expect(() => load(writeTorchFile({ ...fitting(''), weight: integers }))).toThrow(/weight is no float32 tensor/);
    const [broken, warnings] = [fitting(''), [] as string[]];
    broken.bias.data[1] = NaN;
    load(writeTorchFile(broken), { onWarning: (message: string) => warnings.push(message) });
    expect(warnings).toEqual(['These weights are not all finite: bias.']);
  });

  it('explains a path in place of bytes, and a layer from elsewhere', () => {
    expect(() => load('model.pt' as never)).toThrow(/as bytes/);
    expect(() => ga.loadPyTorchWeights(tf.layers.dense({ units: 1 }), writeTorchFile({}))).toThrow(
      /layer of tfjs-clifford/,
    );
  });
});

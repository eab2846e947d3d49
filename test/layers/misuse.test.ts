import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectNoLeak } from '../support/leaks.js';
import {
  AXIAL,
  CROSS,
  GATR,
  MLP,
  named,
  NETWORK,
  run,
  SPECIMENS,
  TRANSFORMER,
  type Layer,
} from '../support/specimens.js';

useTestBackend();

const ones = (...shape: number[]) => tf.ones(shape);
const pair = () => [ones(2, 3, 2, 16), ones(2, 3, 3)];
const linear = (options = {}) => new ga.EquiLinear({ outMvChannels: 2, ...options });
const taking = (name: string, x: unknown, options = {}) =>
  run(GATR.create({ inputs: ['multivectors', 'scalars', name], ...options }), [...pair(), x as tf.Tensor]);

it.each(named(SPECIMENS))('%s refuses an option that it does not know', (name, specimen) => {
  expect(() => specimen.create({ numBlock: 2 })).toThrow(
    new RegExp(`^${name}: unknown option "numBlock". Choose from`),
  );
});

describe('a constructor', () => {
  it.each([
    [/GATr: the option "outMvChannels" is required/, () => new ga.GATr(undefined as never)],
    [/unknown option "attention.heads".*numHeads/, () => GATR.create({ attention: { heads: 2 } })],
    [/unknown option "attention.posEncoding"/, () => AXIAL.create({ attention: { posEncoding: true } })],
    [/"hiddenMvChannels" cannot be 2.5/, () => GATR.create({ hiddenMvChannels: 2.5 })],
    [/"attention.numHeads" cannot be 0/, () => GATR.create({ attention: { numHeads: 0 } })],
    [/"dropoutProb" cannot be 1/, () => GATR.create({ dropoutProb: 1 })],
    [/"mlp.activation" cannot be "tanh".*gelu/, () => GATR.create({ mlp: { activation: 'tanh' } })],
    [/"inputs.1" cannot be "ids".*setIds/, () => GATR.create({ inputs: ['multivectors', 'ids'] })],
    [/Name each input once/, () => GATR.create({ inputs: ['multivectors', 'multivectors'] })],
    [/"algebra" cannot be \[1,1\]. Pass an Algebra/, () => linear({ algebra: [1, 1] })],
    [/"joinReference" cannot be a tensor.*"inputs"/, () => GATR.create({ joinReference: ones(16) })],
    [/"outMvChannels" cannot be 2n/, () => linear({ outMvChannels: 2n })],
    [/"unitScalar" sets the bias/, () => linear({ bias: false, initialization: 'unitScalar' })],
    [/mvChannels has 2 entries and scalarChannels 1/, () => new ga.GeoMLP({ mvChannels: [2, 2], scalarChannels: [1] })],
    [/5 hidden channels are too few for 8 heads/, () => TRANSFORMER.create({ numHeads: 8 })],
  ])('says %s', (message, misuse) => {
    expect(misuse).toThrow(message);
  });
});

describe('apply', () => {
  it.each([
    [
      /EquiLinear "in":.* 8 entries, but Cl\(3,0,1\) has 16.*embedPoint/s,
      () => linear({ name: 'in' }).apply(ones(2, 8)),
    ],
    [/multivectors has shape \[16\].*\[\.\.\., channels, blades\]/, () => linear().apply(ones(16))],
    [/known, positive number of channels/, () => linear().apply(tf.input({ shape: [null, 16] }))],
    [/multivectors is int32.*tf.cast/, () => linear().apply(tf.ones([2, 16], 'int32'))],
    [/inputs must be tensors.*tf.tensor/, () => linear().apply([[1, 2]] as never)],
    [/inputs must be tensors/, () => linear().apply({ multivectors: ones(2, 16) } as never)],
    [/inputs must be tensors/, () => linear().apply([ones(2, 16), undefined] as never)],
    [/needs the input multivectors/, () => linear({ inputs: ['scalars'] }).apply(ones(2))],
    [/\[\.\.\., items, channels, blades\]/, () => GATR.create().apply([ones(2, 16), ones(3)])],
    [/items0, items1/, () => AXIAL.create().apply([ones(3, 2, 16), ones(3, 3)])],
    [/leading axes \[2,3\] and \[2,4\]/, () => GATR.create().apply([ones(2, 3, 2, 16), ones(2, 4, 3)])],
    [/got 3 input.*option "inputs"/, () => new ga.GATr(NETWORK).apply([...pair(), ones(2, 3)])],
    [/unknown keyword argument "mask".*"inputs"/, () => GATR.create().apply(pair(), { mask: ones(3, 3) })],
    [/unknown keyword argument "setIds".*"inputs"/, () => GATR.create().apply(pair(), { setIds: ones(2, 3) })],
    [/setIds has shape \[2,4\].*\[batch, items\]/, () => taking('setIds', ones(2, 4))],
    [/setIds must be a tensor of whole numbers/, () => taking('setIds', ones(2, 3).toBool())],
    [/the mask has shape \[3,4\].*queries, keys/, () => taking('mask', ones(3, 4))],
    [/a mask must be a bool tensor/, () => taking('mask', ones(3, 3).toInt())],
    [/joinReference has shape \[5,1,1,16\]/, () => taking('joinReference', ones(5, 1, 1, 16))],
    [/joinReference has 3 channels/, () => taking('joinReference', ones(3, 16))],
    [/both an input and an option/, () => taking('joinReference', ones(16), { joinReference: 'data' })],
    [/reinsertMvChannels lists channel 2/, () => GATR.create({ reinsertMvChannels: [2] }).apply(pair())],
    [/Choose an even number/, () => new ga.GeometricBilinear({ outMvChannels: 3 }).apply(ones(2, 16))],
    [/input has 2 multivector and 0 scalar/, () => new ga.GeoMLP({ mvChannels: [3, 2] }).apply(ones(2, 16))],
    [/encoding acts on scalar/, () => new ga.GATrBlock({ attention: { posEncoding: true } }).apply(ones(3, 2, 16))],
    [
      /has no join/,
      () => new ga.GATrBlock({ algebra: new ga.Algebra([1]), joinReference: 'data' }).apply(ones(3, 2, 2)),
    ],
    [/needs the input multivectorsQ/, () => CROSS.create({ inputs: undefined }).apply(ones(3, 2, 16))],
    [/Give it a batch axis/, () => MLP.create().apply(ones(3))],
  ])('says %s', (message, misuse) => {
    expect(misuse).toThrow(message);
  });

  it.each([
    [/built for scalars of shape \[2,3,3\], but got no scalars/, pair, () => [ones(2, 3, 2, 16)]],
    [/built for no scalars, but got scalars/, () => [ones(2, 3, 2, 16)], pair],
    [/built for multivectors of shape \[2,3,2,16\], but got .*\[5,16\]/, pair, () => [ones(5, 16), ones(3)]],
  ])('on a built layer says %s', (message, first, second) => {
    const layer = linear();
    run(layer, first());
    expect(() => run(layer, second())).toThrow(message);
  });

  it('leaks nothing when it fails, and the layer can still be used', async () => {
    const [layer, good] = [new ga.GATrBlock({ attention: { posEncoding: true } }) as unknown as Layer, pair()];
    await expectNoLeak(() => {
      expect(() => run(layer, [good[0]])).toThrow(/encoding/);
    });
    expect(run(layer, good).map(({ shape }) => shape)).toEqual(good.map(({ shape }) => shape));
  });
});

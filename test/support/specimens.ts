/** A small instance of every layer and model, for the laws that all of them obey. */
import type * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import type { Sampler } from './random.js';

export type Layer = ga.GATr;

/** The last axes of each input. */
type Tails = Record<string, number[]>;

export class Specimen {
  constructor(
    readonly name: string,
    private readonly Class: new (options: never) => unknown,
    private readonly options: object,
    readonly tails: Tails = { multivectors: [2, 16], scalars: [3] },
  ) {}

  create(options: object = {}) {
    return new this.Class({ seed: 1, inputs: Object.keys(this.tails), ...this.options, ...options } as never) as Layer;
  }

  inputs(random: Sampler, ...leading: number[]) {
    return Object.values(this.tails).map((tail) => random(...leading, ...tail));
  }

  get kinds() {
    return Object.keys(this.tails).map((name) => (/multivectors/i.test(name) ? 'multivector' : 'invariant'));
  }

  toString() {
    return this.name;
  }
}

/** The outputs of a layer as a list, however many there are. */
export function run(layer: tf.layers.Layer, inputs: tf.Tensor[], training = false) {
  return [layer.apply(inputs, { training })].flat() as tf.Tensor[];
}

export function variablesOf(layer: tf.layers.Layer) {
  return layer.trainableWeights.map((weight) => weight.read() as tf.Variable);
}

const out = { outMvChannels: 2, outScalarChannels: 3 };
/** The wide normaliser keeps the logits smooth enough for finite differences. */
const heads = { numHeads: 2, normalizerEps: 0.5 };
export const NETWORK = { ...out, hiddenMvChannels: 2, hiddenScalarChannels: 3, numBlocks: 1, attention: heads };

export const GATR = new Specimen('GATr', ga.GATr, { ...NETWORK, reinsertMvChannels: [1], reinsertScalarChannels: [0] });
export const AXIAL = new Specimen(
  'AxialGATr',
  ga.AxialGATr,
  { ...NETWORK, numBlocks: 2, posEncodings: [true, false] },
  { multivectors: [2, 2, 16], scalars: [2, 3] },
);
export const CROSS = new Specimen(
  'CrossAttention',
  ga.CrossAttention,
  { ...out, ...heads },
  { multivectorsKv: [3, 16], multivectorsQ: [2, 16], scalarsKv: [2], scalarsQ: [3] },
);
export const TRANSFORMER = new Specimen(
  'BaselineTransformer',
  ga.BaselineTransformer,
  { outChannels: 2, hiddenChannels: 5, numBlocks: 1, numHeads: 2 },
  { scalars: [3] },
);
export const MLP = new Specimen(
  'BaselineMLP',
  ga.BaselineMLP,
  { outShape: [3, 2], hiddenChannels: 5, hiddenLayers: 1 },
  { scalars: [3] },
);

/** Those that treat each item by itself. */
export const ITEMWISE = [
  new Specimen('EquiLinear', ga.EquiLinear, { ...out, initialization: 'almostUnitScalar' }),
  new Specimen('EquiLayerNorm', ga.EquiLayerNorm, { epsilon: 0.02 }),
  new Specimen('ScalarGatedNonlinearity', ga.ScalarGatedNonlinearity, { nonlinearity: 'gelu' }),
  new Specimen('GradeDropout', ga.GradeDropout, { p: 0.25 }),
  new Specimen('GeometricBilinear', ga.GeometricBilinear, { ...out, hiddenMvChannels: 4 }),
  new Specimen('GeoMLP', ga.GeoMLP, { mvChannels: [2, 4, 3, 2], scalarChannels: [3, 2, 2, 3], activation: 'silu' }),
];

/** The geometric ones that take `setIds` and `mask`. */
export const SELF_ATTENDING = [
  new Specimen('SelfAttention', ga.SelfAttention, { ...out, ...heads, multiQuery: false, posEncoding: true }),
  new Specimen('GATrBlock', ga.GATrBlock, { attention: heads }),
  GATR,
];

export const EQUIVARIANT = [...ITEMWISE, ...SELF_ATTENDING, CROSS, AXIAL];
export const SPECIMENS = [...EQUIVARIANT, TRANSFORMER, MLP];

/** For `it.each`, whose `%s` then shows the name. */
export function named(specimens: Specimen[]) {
  return specimens.map((specimen) => [specimen.name, specimen] as const);
}

import type * as tf from '@tensorflow/tfjs';
import { predictWithGatr, scorePrediction } from '../../experiments/nbody/model.js';
import * as ga from '../../src/index.js';
import type { Adapter, Config, Subject, Tensors } from './case.js';
import { toOptions } from './options.js';
import { visibilityOf, withLogitAxes } from './visibility.js';

type Layer = NonNullable<Subject['layer']>;
type LayerClass = new (options: never) => Layer;

/** Sizes that we read from the inputs, and ways of computing that change no result. */
const IMPLIED = /^(in_|additional_qk_|collapse_dims|checkpoint)/;

/** Our name for each input of a case. */
function namedInputs(inputs: Tensors) {
  const { inputs: plain, multivectors = inputs.multivectors_q } = inputs;
  const rank = multivectors ? multivectors.rank : plain.rank + 1;
  return {
    multivectors: inputs.multivectors,
    scalars: inputs.scalars ?? plain,
    multivectorsKv: inputs.multivectors_kv,
    multivectorsQ: inputs.multivectors_q,
    scalarsKv: inputs.scalars_kv,
    scalarsQ: inputs.scalars_q,
    additionalQkMultivectors: inputs.additional_qk_features_mv,
    additionalQkScalars: inputs.additional_qk_features_s,
    joinReference: inputs.reference_mv ?? inputs.join_reference,
    mask0: withLogitAxes(inputs['attention_mask.0'], rank),
    mask1: withLogitAxes(inputs['attention_mask.1'], rank),
    ...visibilityOf(inputs, rank),
  };
}

function adapt(Class: LayerClass, outputs = ['multivectors', 'scalars'], options = {}): Adapter {
  return (inputs, config) => {
    const present = () => Object.entries(namedInputs(inputs)).filter(([, tensor]) => tensor) as [string, tf.Tensor][];
    const layer = new Class({
      ...(toOptions(config, IMPLIED) as object),
      ...options,
      inputs: present().map(([name]) => name),
    } as never);
    layer.build(present().map(([, tensor]) => tensor.shape));
    const run = () => {
      const results = [layer.apply(present().map(([, tensor]) => tensor))].flat() as tf.Tensor[];
      return Object.fromEntries(results.map((result, i) => [outputs[i], result]));
    };
    return { layer, run };
  };
}

/** Leaves out settings that leave this layer no choice. */
function without(ignored: string[], adapter: Adapter): Adapter {
  return (inputs, config) =>
    adapter(inputs, Object.fromEntries(Object.entries(config).filter(([key]) => !ignored.includes(key))));
}

const nBody: Adapter = ({ inputs, targets }, config) => {
  const layer = new ga.GATr(toOptions(config.net as Config, IMPLIED));
  const [batch, bodies] = inputs.shape;
  layer.build([
    [batch, bodies, 1, ga.PGA.bladeCount],
    [batch, bodies, 1],
  ]);
  const run = () => {
    const prediction = predictWithGatr(layer, inputs);
    if (!targets) return { ...prediction };
    const { loss, mse, mae, outputReg } = scorePrediction(
      prediction,
      targets,
      Number(config.output_regularization ?? 0.01),
    );
    return { ...prediction, loss, mse, mae, output_reg: outputReg };
  };
  return { layer, prefix: 'net.', run };
};

export const GATR_LAYERS: Record<string, Adapter> = {
  EquiLinear: adapt(ga.EquiLinear),
  EquiLayerNorm: adapt(ga.EquiLayerNorm),
  ScalarGatedNonlinearity: adapt(ga.ScalarGatedNonlinearity),
  GeometricBilinear: adapt(ga.GeometricBilinear),
  GeoMLP: adapt(ga.GeoMLP),
  SelfAttention: adapt(ga.SelfAttention),
  CrossAttention: without(['multi_query', 'pos_encoding', 'pos_enc_base'], adapt(ga.CrossAttention)),
  GATrBlock: without(['mv_channels', 's_channels'], adapt(ga.GATrBlock)),
  GATr: adapt(ga.GATr),
  AxialGATr: adapt(ga.AxialGATr),
  BaselineTransformer: adapt(ga.BaselineTransformer, ['result']),
  MLP: adapt(ga.BaselineMLP, ['result']),
  NBodyGATrWrapper: nBody,
};

function inSpacetime(Class: LayerClass): Adapter {
  return (inputs, { use_fully_connected_subgroup: isConnected, ...config }) => {
    // Layers without weights commute with mirrors either way.
    const hasWeights = Class !== ga.EquiLayerNorm && Class !== ga.ScalarGatedNonlinearity;
    return adapt(Class, undefined, { algebra: ga.STA, ...(hasWeights && isConnected === false && { mirrors: true }) })(
      inputs,
      config,
    );
  };
}

export const LORENTZ_LAYERS: Record<string, Adapter> = {
  EquiLinear: inSpacetime(ga.EquiLinear),
  EquiLayerNorm: inSpacetime(ga.EquiLayerNorm),
  ScalarGatedNonlinearity: inSpacetime(ga.ScalarGatedNonlinearity),
  GeometricBilinear: inSpacetime(ga.GeometricBilinear),
  GeoMLP: inSpacetime(ga.GeoMLP),
  SelfAttention: inSpacetime(ga.SelfAttention),
  LGATrBlock: without(['mv_channels', 's_channels'], inSpacetime(ga.GATrBlock)),
  LGATr: inSpacetime(ga.GATr),
};

import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import type { Adapter, Config, Tensors } from './case.js';
import { algebraOf, applyOnce, type LayerClass } from './layers.js';
import { toOptions } from './options.js';

const FUNCTIONS: Record<string, (algebra: ga.Algebra, inputs: Tensors) => tf.Tensor> = {
  geometric_product: (algebra, { a, b }) => ga.geometricProduct(algebra, a, b),
  alpha: (algebra, { x }) => ga.gradeInvolute(algebra, x),
  beta: (algebra, { x }) => ga.reverse(algebra, x),
  gamma: (algebra, { x }) => ga.reverse(algebra, ga.gradeInvolute(algebra, x)),
  b: (algebra, { x, y }) => ga.invariantInnerProduct(algebra, x, y),
  q: (algebra, { x }) => ga.invariantInnerProduct(algebra, x, x),
  norm: (algebra, { x }) => ga.smoothNorm(algebra, x),
  qs: (algebra, { x }) => ga.squaredGradeNorms(algebra, x),
  norms: (algebra, { x }) => ga.smoothGradeNorms(algebra, x),
  sandwich: (algebra, { u, v, w }) => ga.geometricProduct(algebra, ga.geometricProduct(algebra, u, v), w),
  rho: (algebra, { w, x }) => ga.transform(algebra, w, x),
};

/** Sizes that we read from the inputs, and what belongs to the task or to the case. */
const IMPLIED = /^(metric|training|in_features.*|features|channels|edge_features_in|ymean|ystd|use_invariant_network)$/;
const RENAMED: Record<string, string> = {
  n_layers: 'num_layers',
  n_class: 'num_classes',
  init_normalization: 'normalization_init',
};

function optionsOf(config: Config, implied?: string) {
  const renamed = Object.fromEntries(
    Object.entries(config).flatMap(([key, value]) => (key === implied ? [] : [[RENAMED[key] ?? key, value]])),
  );
  return {
    ...(toOptions(renamed, IMPLIED) as object),
    ...(renamed.normalization_init === null && { normalizationInit: null }),
  };
}

function layer(Class: LayerClass): Adapter {
  return ({ x }, config) => {
    const built = new Class({ ...optionsOf(config), algebra: algebraOf(config) } as never);
    built.build(x.shape);
    return { layer: built, run: () => ({ y: built.apply(x) as tf.Tensor }) };
  };
}

function model(
  Class: LayerClass,
  names: string[],
  lossOf: (y: tf.Tensor, inputs: Tensors, config: Config) => tf.Tensor,
): Adapter {
  return (inputs, config) => {
    const built = new Class(optionsOf(config, 'out_features') as never);
    const tensors = names.map((name) => inputs[name]);
    built.build(tensors.map(({ shape }) => shape));
    const run = () => {
      const outputs = applyOnce(built, tensors, config);
      return { ...outputs, loss: lossOf(outputs.y, inputs, config) };
    };
    return { layer: built, run };
  };
}

const meanSquare = (y: tf.Tensor, target: tf.Tensor) => tf.mean(tf.squaredDifference(y, target));

export const CGENN: Record<string, Adapter> = {
  ...Object.fromEntries(
    Object.entries(FUNCTIONS).map(([name, f]): [string, Adapter] => [
      `algebra.${name}`,
      (inputs, config) => ({ run: () => ({ y: f(algebraOf(config), inputs) }) }),
    ]),
  ),
  MVLinear: layer(ga.MVLinear),
  MVSiLU: layer(ga.MVSiLU),
  MVLayerNorm: layer(ga.MVLayerNorm),
  NormalizationLayer: layer(ga.NormalizationLayer),
  SteerableGeometricProductLayer: layer(ga.SteerableGeometricProductLayer),
  FullyConnectedSteerableGeometricProductLayer: layer(ga.FullyConnectedSteerableGeometricProductLayer),
  O3CGMLP: model(ga.O3CGMLP, ['points'], (y, { target }) => meanSquare(y, target)),
  ConvexHullCGMLP: model(ga.ConvexHullCGMLP, ['points'], (y, { target }) => meanSquare(y, target)),
  O5CGMLP: model(ga.O5CGMLP, ['points'], (y, { target }, { ystd = 1 }) =>
    tf.mul(meanSquare(y, target), Number(ystd) ** 2),
  ),
  NBodyCGGNN: model(ga.NBodyCGGNN, ['loc', 'vel', 'charges', 'edge_attr', 'edges'], (y, { loc_end }) =>
    meanSquare(y, loc_end),
  ),
  LorentzCGGNN: model(ga.LorentzCGGNN, ['Pmu', 'nodes', 'atom_mask', 'edges'], (y, { is_signal }) =>
    tf.neg(tf.mean(tf.sum(tf.mul(tf.logSoftmax(y), tf.oneHot(is_signal, y.shape[1] ?? 0)), 1))),
  ),
};

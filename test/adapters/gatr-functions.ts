import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import type { Adapter, Tensors } from './case.js';
import { toOptions } from './options.js';
import { visibilityOf } from './visibility.js';

const { PGA } = ga;

function adapt(compute: (inputs: Tensors, options: never) => object, ignored?: RegExp): Adapter {
  return (inputs, config) => ({
    run: () => {
      const result = compute(inputs, toOptions(config, ignored));
      return result instanceof tf.Tensor ? { result } : result;
    },
  });
}

/** For a function of the named inputs, in this order, then of the options. */
function of(fn: (...args: never[]) => object, ...names: string[]) {
  return adapt((inputs, options) => fn(...(names.map((name) => inputs[name]) as never[]), options));
}

function inPga(fn: (algebra: ga.Algebra, ...args: never[]) => object, ...names: string[]) {
  return of((...args) => fn(PGA, ...args), ...names);
}

function gated(name: ga.GateName) {
  return adapt(({ x, gates }) => ga.gate(x, gates, name));
}

function attention(fn: typeof ga.sdpAttention, weightsOf: (inputs: Tensors) => unknown = () => undefined) {
  return adapt((inputs, options: object) => {
    const [q, k, v] = [...'qkv'].map((name) => ({ multivectors: inputs[`${name}_mv`], scalars: inputs[`${name}_s`] }));
    const weights = weightsOf(inputs);
    const visibility = visibilityOf(inputs, Math.max(q.multivectors.rank, k.multivectors.rank) - 1);
    return fn(PGA, q, k, v, { ...options, ...visibility, ...(weights ? { weights } : {}) });
  });
}

export const GATR_FUNCTIONS: Record<string, Adapter> = {
  geometric_product: inPga(ga.geometricProduct, 'x', 'y'),
  outer_product: inPga(ga.outerProduct, 'x', 'y'),
  inner_product: inPga(ga.invariantInnerProduct, 'x', 'y'),
  equivariant_join: inPga(ga.equivariantJoin, 'x', 'y', 'reference'),
  reverse: inPga(ga.reverse, 'x'),
  grade_involute: inPga(ga.gradeInvolute, 'x'),
  grade_project: inPga(ga.gradeProject, 'x'),
  dual: inPga(ga.dual, 'x'),
  norm: inPga(ga.norm, 'x'),
  pin_invariants: inPga(ga.pinInvariants, 'x'),
  equi_layer_norm: inPga(ga.equiLayerNorm, 'x'),
  equi_linear: inPga(ga.equiLinear, 'x', 'coeffs'),

  gated_relu: gated('relu'),
  gated_sigmoid: gated('sigmoid'),
  gated_gelu: gated('gelu'),
  gated_gelu_divide: gated('geluDivide'),

  sdp_attention: attention(ga.sdpAttention),
  geometric_attention: attention(ga.geometricAttention, (inputs) => inputs.weights),
  pga_attention: attention(ga.pgaAttention, (x) => x['weights.0'] && [0, 1, 2].map((i) => x[`weights.${i}`])),
  ApplyRotaryPositionalEncoding: adapt(({ scalars }, options) => ga.rotaryEncoding(scalars, options), /^num_channels$/),

  embed_scalar: of(ga.embedScalar, 'scalars'),
  embed_pseudoscalar: of(ga.embedPseudoscalar, 'pseudoscalars'),
  embed_point: of(ga.embedPoint, 'coordinates'),
  embed_translation: of(ga.embedTranslation, 'translation_vector'),
  embed_rotation: of(ga.embedRotation, 'quaternion'),
  embed_oriented_plane: of(ga.embedOrientedPlane, 'normal', 'position'),
  embed_reflection: of(ga.embedOrientedPlane, 'normal', 'position'),
  embed_pluecker_ray: of(ga.embedPlueckerRay, 'pluecker_ray'),
  embed_3d_object: of(ga.embed3dObject, 'position', 'orientation'),
  embed_3d_object_two_vec: of(ga.embed3dObjectTwoVec, 'position', 'orientation'),

  extract_scalar: of(ga.extractScalar, 'multivectors'),
  extract_pseudoscalar: of(ga.extractPseudoscalar, 'multivectors'),
  extract_point: adapt(
    ({ multivector }, options) => ga.extractPoint(multivector, options),
    /^divide_by_embedding_dim$/,
  ),
  extract_point_embedding_reg: of(ga.extractPointEmbeddingReg, 'multivector'),
  extract_rotation: of(ga.extractRotation, 'multivector'),
  extract_oriented_plane: of(ga.extractOrientedPlane, 'multivector'),
  extract_reflection: of(ga.extractOrientedPlane, 'multivector'),
  extract_pluecker_ray: of(ga.extractPlueckerRay, 'multivector'),
  extract_3d_object: adapt((inputs, options: object) =>
    ga.extract3dObject(inputs.multivector, { ...options, signReference: inputs.sign_reference }),
  ),
  extract_3d_object_two_vec: of(ga.extract3dObjectTwoVec, 'multivector'),
};

/** Every operation on multivectors, as a function of `arity` tensors `[heads, items, channels, blades]`. */
import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { sampler } from '../support/random.js';

const FULL = { group: 'full', mirrors: true } as const;

export interface Operation {
  arity: number;
  kinds?: ga.TensorKind[];
  compute(algebra: ga.Algebra, ...inputs: tf.Tensor[]): tf.Tensor | tf.Tensor[];
}

const scalarPart = (x: tf.Tensor) => tf.slice(x, [0, 0, 0, 0], [-1, -1, -1, 1]);

function attention(attend: typeof ga.sdpAttention, options = {}): Operation {
  const compute = (algebra: ga.Algebra, ...inputs: tf.Tensor[]) => {
    const [q, k, v] = inputs.map((x) => ({ multivectors: x, scalars: tf.reshape(scalarPart(x), x.shape.slice(0, 3)) }));
    return Object.values(attend(algebra, q, k, v, options));
  };
  return { arity: 3, kinds: ['multivector', 'invariant'], compute };
}

export const IN_ANY_ALGEBRA: Record<string, Operation> = {
  geometricProduct: { arity: 2, compute: ga.geometricProduct },
  outerProduct: { arity: 2, compute: ga.outerProduct },
  invariantInnerProduct: { arity: 2, kinds: ['invariant'], compute: ga.invariantInnerProduct },
  reverse: { arity: 1, compute: ga.reverse },
  gradeInvolute: { arity: 1, compute: ga.gradeInvolute },
  gradeProject: { arity: 1, compute: ga.gradeProject },
  norm: { arity: 1, kinds: ['invariant'], compute: ga.norm },
  pinInvariants: { arity: 1, kinds: ['invariant'], compute: ga.pinInvariants },
  equiLayerNorm: { arity: 1, compute: ga.equiLayerNorm },
  equiLinear: {
    arity: 1,
    compute: (algebra, x) =>
      ga.equiLinear(algebra, x, sampler(9)(3, x.shape[2] ?? 0, ga.equivariantBasis(algebra, FULL).length), FULL),
  },
  gate: { arity: 2, compute: (_, x, y) => ga.gate(x, scalarPart(y), 'gelu') },
  gradeDropout: { arity: 1, compute: (algebra, x) => ga.gradeDropout(algebra, x, { p: 0.4, seed: 1 }) },
  sdpAttention: attention(ga.sdpAttention),
};

export const PROJECTIVE: Record<string, Operation> = {
  equivariantJoin: { arity: 3, compute: ga.equivariantJoin },
  geometricAttention: attention(ga.geometricAttention, { normalizerEps: 0.5 }),
  pgaAttention: attention(ga.pgaAttention),
};

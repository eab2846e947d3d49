/** Nonlinearities. A multivector is only ever scaled by an invariant number, which keeps them equivariant. */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { formula } from '../kernels/formula/formula.js';
import type { Value } from '../kernels/formula/value.js';
import { rowwise } from '../kernels/rowwise.js';
import { checkTensor, formatShape } from './checks.js';
import { featureOperand, type Features } from './features.js';
import { rowFunction } from './row-function.js';

/** σ(2z) = ½(1 + tanh z), with z = √(2/π) (g + 0.044715 g³). */
function tanhCdf(g: Value): Value {
  return g
    .mul(g.square().mul(0.044715).add(1))
    .mul(2 * Math.sqrt(2 / Math.PI))
    .sigmoid();
}

const GATES = {
  relu: (g: Value) => g.mul(g.sign().atLeast(0)),
  sigmoid: (g: Value) => g.sigmoid(),
  gelu: (g: Value) => g.mul(tanhCdf(g)),
  geluDivide: tanhCdf,
  silu: (g: Value) => g.mul(g.sigmoid()),
};
/**
 * The functions that {@link gate} can apply.
 *
 * @useDeclaredType
 */
export type GateName = keyof typeof GATES;

export const ACTIVATIONS = ['relu', 'sigmoid', 'gelu', 'silu'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

/** Of plain numbers. Their GELU is the exact one. */
export const SCALAR_ACTIVATIONS: Record<Activation, (x: Value) => Value> = {
  ...GATES,
  gelu: (x) => x.mul(x.normalCdf()),
};

const gateKernel = memoize((gates: typeof GATES, name: GateName, size: number) =>
  rowFunction({ x: size, gates: 1 }, (x, g) => x.mul(gates[name](g))),
);

/**
 * `f(gates) · x`. It is equivariant if the gates are invariant. `gelu` is the tanh form, and `geluDivide` is
 * gelu(g) / g.
 *
 * @param x `[..., blades]`
 * @param gates `[..., 1]`
 */
export function gate(x: tf.Tensor, gates: tf.Tensor, f: GateName): tf.Tensor {
  if (!Object.hasOwn(GATES, f)) {
    throw new Error(`gate: unknown function ${JSON.stringify(f)}. Choose from: ${Object.keys(GATES).join(', ')}.`);
  }
  checkTensor('gate', 'x', x);
  const size = x.shape.at(-1);
  if (!size) throw new Error(`gate: x has shape ${formatShape(x.shape)}. Give it a last axis of blades.`);
  return gateKernel(GATES, f, size)('gate', [x, gates])[0];
}

const activationFormula = memoize((algebra: Algebra, name: Activation) =>
  formula([featureOperand(algebra)], ([x, s]) => [[x.mul(GATES[name](x.pick(0))), SCALAR_ACTIVATIONS[name](s)]]),
);

/** Gates each multivector by its own scalar part, and activates the scalars. */
export function activate(algebra: Algebra, x: Features, name: Activation): Features {
  const spec = { formula: activationFormula(algebra, name), channels: [x.mv, x.scalars] };
  return { ...x, tensor: rowwise.run([x.tensor], spec)[0] };
}

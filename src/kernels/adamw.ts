import { Operation } from './operation.js';
import { adamWPortable } from './portable/adamw.js';

export interface AdamWSpec {
  readonly learningRate: number;
  readonly beta1: number;
  readonly beta2: number;
  readonly epsilon: number;
  readonly weightDecay: number;
  /** This times the weight is added to its clipped gradient. */
  readonly penalty: number;
  /** Infinity for no clipping. */
  readonly clipNorm: number;
  /** Where each gradient starts in its tensor. Only the CPU back ends ever pack them. */
  readonly offsets?: readonly number[];
}

/** Added to the norm that the gradients are divided by. */
export const CLIP_EPSILON = 1e-6;

/**
 * One clipped AdamW update of many weights. It takes the number of updates so far, then for each weight its gradient,
 * its value and its two moments. It returns the gradients' joint norm, the new count, then each new value with its
 * moments. If that norm is not finite, nothing changes. A kernel may overwrite a value or moment that has no other owner,
 * and return that very tensor.
 */
export const adamW = new Operation<AdamWSpec>({
  name: 'CliffordAdamW',
  shapes: ([, ...tensors]) => [[], [], ...tensors.filter((_, i) => i % 4 !== 0).map((tensor) => tensor.shape)],
  portable: adamWPortable,
});

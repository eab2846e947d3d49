import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import type { Tensors } from '../tensor-file.js';
import type { Trial } from './workload.js';

/** The optimizer of both published GATr recipes. They have no weight decay, which makes AdamW plain Adam. */
export const OPTIMIZER = { learningRate: 3e-4, clipNorm: 10, weightDecay: 0 };

/**
 * Forward, backward, any clipping, and Adam, on one batch. The check covers every gradient, and the optimizer through
 * the loss that follows one update.
 */
export function training(
  weights: Record<string, tf.Variable>,
  lossOf: () => tf.Scalar,
  options: ga.AdamWOptions = OPTIMIZER,
): Trial {
  const optimizer = new ga.AdamW(options);
  const variables = Object.values(weights);

  async function step(): Promise<number> {
    const loss = optimizer.minimize(lossOf, true, variables) as tf.Scalar;
    const [value] = await loss.data();
    loss.dispose();
    if (!Number.isFinite(value)) throw new Error(`The loss became ${value}.`);
    return value;
  }

  async function check(): Promise<Tensors> {
    const gradients = tf.tidy(() => {
      const { grads } = tf.variableGrads(lossOf, variables);
      return Object.fromEntries(
        Object.entries(weights).map(([key, weight]) => [`grad.${key}`, grads[weight.name] ?? tf.zerosLike(weight)]),
      );
    });
    return { ...gradients, loss: tf.scalar(await step()), lossAfterUpdate: tf.scalar(await step()) };
  }

  return { check, step };
}

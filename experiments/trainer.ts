import * as tf from '@tensorflow/tfjs';
import { setImmediate } from 'node:timers/promises';
import * as ga from '../src/index.js';
import { shuffledBatches } from './batches.js';
import { scheduleOf, type Recipe } from './recipe.js';
import type { Batch, Dataset, Metrics, Model } from './task.js';
import { restoreSnapshot, takeSnapshot, type Snapshot } from './weights.js';

export interface Validation {
  readonly step: number;
  readonly metrics: Metrics;
}

export interface TrainingOptions {
  readonly training: Dataset;
  readonly validation: Dataset;
  readonly recipe: Recipe;
  /** Decides the order of the samples. */
  readonly seed: number;
  readonly onStep?: (step: number, loss: number) => void;
  /** `best` is given when these weights are the best so far. */
  readonly onValidation?: (validation: Validation, best?: Snapshot) => void | Promise<void>;
}

export interface TrainingResult {
  /** The number of updates made. */
  readonly steps: number;
  /** The weights with the lowest validation loss, or the initial ones if that loss was never finite. */
  readonly best: Snapshot;
  /** Why training ended before its last step, if it did. */
  readonly stopped?: string;
}

export function samplesUsed({ size }: Dataset, { maxSamples = size }: Recipe): number {
  return Math.min(size, maxSamples);
}

/** The weights that the optimizer updates: no running statistics, and no scales taken from the data. */
export function parametersOf({ net }: Model): tf.Variable[] {
  return Object.values(net.stateDict()).filter(({ trainable }) => trainable);
}

/** Trains `model` by `recipe`, and leaves it with its best weights. */
export async function train(model: Model, options: TrainingOptions): Promise<TrainingResult> {
  const { training, validation, recipe, seed, onStep, onValidation } = options;
  const { learningRate, beta1, beta2, epsilon, weightDecay, decoupled, clipNorm } = recipe;
  const schedule = scheduleOf(recipe);
  const epochs = { dropLast: recipe.dropLast, shuffle: training.shuffle?.bind(training) };
  const batches = shuffledBatches(samplesUsed(training, recipe), recipe.batchSize, seed, epochs);
  model.calibrate?.(training);

  let steps = 0;
  let stopped: string | undefined;
  let best = await takeSnapshot(model.net, steps);
  let lowestLoss = Infinity;
  let validatedAt: number | undefined;
  const validate = async (): Promise<void> => {
    const metrics = await model.evaluate(validation);
    const improved = metrics.loss < lowestLoss;
    if (improved) [best, lowestLoss] = [await takeSnapshot(model.net, steps), metrics.loss];
    validatedAt = steps;
    await onValidation?.({ step: steps, metrics }, improved ? best : undefined);
  };

  const variables = parametersOf(model);
  const optimizer = new ga.AdamW({ learningRate, beta1, beta2, epsilon, weightDecay, decoupled, clipNorm });
  try {
    while (steps < recipe.steps) {
      optimizer.learningRate = schedule(steps);
      const batch = await training.batch(batches.next().value);
      const { loss, gradientNorm } = await update(model, batch, optimizer, variables);
      if (!Number.isFinite(loss) || !Number.isFinite(gradientNorm)) {
        const fault = Number.isFinite(loss) ? `gradient's norm is ${gradientNorm}` : `loss is ${loss}`;
        stopped = `the ${fault} at step ${steps + 1}`;
        // The optimizer skips a non-finite gradient, so the weights of the step before may still be the best.
        if (!Number.isFinite(gradientNorm) && validatedAt !== steps) await validate();
        break;
      }
      steps++;
      onStep?.(steps, loss);
      if (steps % recipe.validateEvery === 0 || steps === recipe.steps) await validate();
      // On a CPU nothing above leaves the microtask queue, and signals and output would wait for the whole run.
      await setImmediate();
    }
  } finally {
    optimizer.dispose();
  }
  restoreSnapshot(model.net, best);
  return { steps, best, stopped };
}

/** Takes one step on `batch`, and disposes it. */
async function update(
  model: Model,
  batch: Batch,
  optimizer: ga.AdamW,
  variables: tf.Variable[],
): Promise<{ loss: number; gradientNorm: number }> {
  let cost: tf.Scalar | undefined;
  try {
    cost = optimizer.minimize(() => model.loss(batch), true, variables) as tf.Scalar;
    const [[loss], [gradientNorm]] = await Promise.all([cost.data(), optimizer.gradientNorm.data()]);
    return { loss, gradientNorm };
  } finally {
    tf.dispose([batch, cost]);
  }
}

import * as tf from '@tensorflow/tfjs';
import { withoutTape } from '../../kernels/tape.js';
import { Pool } from '../../ops/grid/pool.js';
import { LEAST_VARIANCE, whiteningMatrix } from '../../ops/grid/whitening.js';
import type { Scope } from '../scope.js';
import type { FieldModule } from './grid-layer.js';

export interface WhiteningSettings {
  /** If given, each sample has statistics of its own, over groups of this many channels. */
  readonly groupSize?: number;
  readonly eps: number;
  readonly momentum: number | null;
  readonly affine: boolean;
  readonly trackRunningStats: boolean;
}

export const WHITENING_DEFAULTS = { eps: 1e-5, momentum: 0.1, affine: true, trackRunningStats: false };

/** Moves the statistics `[..., groups]` towards the mean over the samples of `[samples · groups, ...]`. */
function track(running: readonly tf.LayerVariable[], current: readonly tf.Tensor[], share: number | tf.Tensor): void {
  running.forEach((variable, i) => {
    const old = variable.read();
    const [groups, values] = [old.shape[old.rank - 1], current[i].size / current[i].shape[0]];
    const mean = tf.reshape(tf.transpose(tf.mean(tf.reshape(current[i], [-1, groups, values]), 0)), old.shape);
    variable.write(tf.add(tf.mul(old, tf.sub(1, share)), tf.mul(mean, share)));
  });
}

export function whiteningModule(
  scope: Scope,
  channels: number,
  size: number,
  settings: WhiteningSettings,
): FieldModule {
  const { groupSize, eps, momentum, affine, trackRunningStats } = settings;
  const groups = channels / (groupSize ?? 1);
  const [vectors, matrices] = [
    [size, groups],
    [size, size, groups],
  ];
  const identities = Array.from({ length: size * size * groups }, (_, i) =>
    Number(Math.floor(i / groups) % (size + 1) === 0),
  );
  const weights = affine ? [scope.uniform('weight', matrices, 0, identities), scope.uniform('bias', vectors, 0)] : [];
  const running = trackRunningStats
    ? [
        scope.constant('running_mean', new Float32Array(size * groups), vectors),
        scope.constant('running_cov', Float32Array.from(identities), matrices),
      ]
    : [];
  const steps =
    trackRunningStats && momentum === null ? scope.constant('num_batches_tracked', new Float32Array(1), []) : undefined;

  return (x, training) => {
    if (x.tensor.size === 0) return x;
    const usesRunning = trackRunningStats && !training;
    const pool = new Pool(x, groupSize ?? 1, groupSize !== undefined && !usesRunning);
    const read = (variable: tf.LayerVariable): tf.Tensor =>
      pool.repeat(tf.transpose(variable.read(), variable.shape.length === 3 ? [2, 0, 1] : [1, 0]));
    const mean = usesRunning ? read(running[0]) : pool.mean('first');
    const covariance = usesRunning ? read(running[1]) : tf.reshape(pool.mean('second', mean), [-1, size, size]);
    if (trackRunningStats && training) {
      withoutTape(() => {
        steps?.write(tf.add(steps.read(), 1));
        track(running, [mean, covariance], steps ? tf.div(1, steps.read()) : (momentum ?? 0));
      });
    }
    const whitening = whiteningMatrix(covariance, eps);
    return affine
      ? pool.transform(mean, tf.matMul(read(weights[0]), whitening), read(weights[1]))
      : pool.transform(mean, whitening, tf.fill(mean.shape, 0));
  };
}

/** Centres each group of vectors, and with `scaleNorm` divides by their mean length. */
export function g3NormModule(
  scope: Scope,
  channels: number,
  size: number,
  numGroups: number,
  scaleNorm = false,
): FieldModule {
  const [weight, bias] = [scope.uniform('weight', [channels], 0, 1), scope.uniform('bias', [channels, size], 0)];
  return (x) => {
    if (x.tensor.size === 0) return x;
    const pool = new Pool(x, channels / numGroups, true);
    const mean = pool.mean('first');
    let gain = pool.repeat(tf.reshape(weight.read(), [channels, 1]));
    if (scaleNorm) gain = tf.div(gain, pool.spread(tf.maximum(pool.mean('length', mean), Math.sqrt(LEAST_VARIANCE))));
    return pool.transform(mean, tf.mul(gain, tf.reshape(tf.eye(size), [1, size * size])), pool.repeat(bias.read()));
  };
}

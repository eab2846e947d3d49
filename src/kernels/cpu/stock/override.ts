import type * as tf from '@tensorflow/tfjs';
import type { CpuBackend } from '../backend.js';

/** A faster form of a stock kernel, for float32 inputs that are not empty. If it gives `undefined`, the stock one runs. */
export type Override = (
  backend: CpuBackend,
  inputs: Record<string, tf.TensorInfo>,
  attrs: never,
) => tf.TensorInfo | tf.TensorInfo[] | undefined;

export type Overrides = Readonly<Record<string, Override>>;

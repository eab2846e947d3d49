import * as tf from '@tensorflow/tfjs';
import { elementCount } from '../../src/io/stored-array.js';
import type { Dataset } from '../task.js';
import type { Frames } from './frames.js';

/** Frames `[batch, ...grid, components]` under the keys 0, 1, … in order of time. The last is the one to predict. */
export type FieldBatch = Record<string, tf.Tensor>;

/** A frame, by its trajectory and its place there. */
export type Moment = readonly [trajectory: number, frame: number];

/** One split. A sample is a frame with enough frames before it in its trajectory. */
export class FieldData implements Dataset<FieldBatch> {
  readonly size: number;
  readonly grid: readonly number[];

  constructor(
    readonly frames: Frames,
    readonly history: number,
  ) {
    this.size = frames.trajectories * (frames.length - history);
    this.grid = frames.grid;
  }

  /** The frame that a sample predicts. */
  momentOf(sample: number): Moment {
    const count = this.frames.length - this.history;
    return [Math.floor(sample / count), this.history + (sample % count)];
  }

  batch(indices: readonly number[]): FieldBatch {
    const moments = indices.map((sample) => this.momentOf(sample));
    return Object.fromEntries([...this.before(moments), this.gather(moments, 0)].entries());
  }

  /** The frames from which those at `moments` are predicted, `[moments, ...grid, components]` each. */
  before(moments: readonly Moment[]): tf.Tensor[] {
    return Array.from({ length: this.history }, (_, index) => this.gather(moments, index - this.history));
  }

  /** `[moments, ...grid, components]`: the frames that come `offset` later. */
  gather(moments: readonly Moment[], offset: number): tf.Tensor {
    const { trajectories, length, grid, values } = this.frames;
    const stride = values.length / (trajectories * length);
    const rows = new Float32Array(moments.length * stride);
    moments.forEach(([trajectory, frame], row) => {
      const start = (trajectory * length + frame + offset) * stride;
      rows.set(values.subarray(start, start + stride), row * stride);
    });
    return tf.tensor(rows, [moments.length, ...grid, stride / elementCount(grid)]);
  }
}

import * as tf from '@tensorflow/tfjs';
import { messageOf } from '../input-error.js';
import type { FieldPicture } from '../picture.js';
import type { Model } from '../task.js';
import type { FieldBatch, FieldData } from './data.js';
import { componentCount, type Equation } from './equation.js';
import { LONG_ROLLOUT, measure, rollOut, type Stepper } from './metrics.js';
import { createNetwork, type Settings } from './networks.js';

export interface FieldModel extends Model<FieldBatch, FieldData> {
  readonly step: Stepper;
  objection(data: { readonly grid: readonly number[] }): string | undefined;
}

/** The network sees the last frame and the changes that led to it, and predicts the next change. */
export function createModel(equation: Equation, settings: Settings, seed: number): FieldModel {
  const { net, run, inputShape } = createNetwork(equation, componentCount(equation), settings, seed);
  // The weights do not depend on the grid. This one has room for any modes and any number of halvings in the settings.
  net.build(inputShape(equation.grid.map(() => 1024)));
  const step: Stepper = (frames) => {
    const last = frames[frames.length - 1];
    return tf.add(last, run([last, ...frames.slice(1).map((frame, index) => tf.sub(frame, frames[index]))]));
  };
  return {
    net,
    step,
    loss(batch) {
      const frames = Object.values(batch);
      return tf.mean(tf.square(tf.sub(step(frames.slice(0, -1)), frames[frames.length - 1])));
    },
    evaluate: (data) => measure(step, data),
    illustrate: (data) => drawFields(equation, step, data),
    objection({ grid }) {
      try {
        net.computeOutputShape(inputShape(grid));
        return undefined;
      } catch (error) {
        return `its grid of ${grid.join(' × ')} does not suit the network (${messageOf(error)})`;
      }
    },
  };
}

/** The end of the first long rollout. */
async function drawFields(equation: Equation, step: Stepper, data: FieldData): Promise<FieldPicture[]> {
  const steps = Math.min(LONG_ROLLOUT, data.frames.length - data.history);
  const start = [data.momentOf(0)];
  const frames = tf.tidy(() => [data.gather(start, steps - 1), rollOut(step, data, start, steps)[steps - 1]]);
  const read = Promise.all(frames.map(async (frame) => (await frame.data()).slice()));
  const [truth, predicted] = await read.finally(() => tf.dispose(frames));
  const [width, height] = data.grid;
  const stride = truth.length / (width * height);
  return Object.entries(equation.shown).map(([name, component]) => {
    // A picture's rows run along x.
    const plane = (values: ArrayLike<number>): Float32Array =>
      new Float32Array(width * height).map(
        (_, at) => values[((at % width) * height + Math.floor(at / width)) * stride + component],
      );
    const title = `${name}, ${steps} step(s) ahead`;
    return { kind: 'field', title, width, height, truth: plane(truth), predicted: plane(predicted) };
  });
}

import * as tf from '@tensorflow/tfjs';
import type { PathsPicture } from '../picture.js';
import type { NBodyData } from './data.js';
import type { Predictor } from './metrics.js';
import { FRAMES, integrate } from './simulator.js';

const SHOWN = 3;
const MAX_BODIES = 100;
/** Inputs in float32 move the end of a simulated path by less than this, unless two bodies pass closely. */
const AGREEMENT = 0.01;

/** The first systems of a split. Their paths are simulated again, and shown if they end where the data says. */
export async function drawOrbits(predict: Predictor, data: NBodyData): Promise<PathsPicture[]> {
  const samples = Array.from(
    { length: data.bodies > MAX_BODIES ? 0 : Math.min(SHOWN, data.size) },
    (_, index) => index,
  );
  if (samples.length === 0) return [];
  const tensors = tf.tidy(() => {
    const { inputs, targets } = data.batch(samples);
    return [inputs, targets, predict(inputs).points];
  });
  const read = Promise.all(tensors.map((tensor) => tensor.array() as Promise<number[][][]>));
  const [inputs, targets, predicted] = await read.finally(() => tf.dispose(tensors));

  return samples.map((sample) => {
    const columns = (from: number, to: number): Float64Array =>
      Float64Array.from(inputs[sample].flatMap((body) => body.slice(from, to)));
    const paths = new Float64Array(data.bodies * FRAMES * 3);
    const ends = integrate({ masses: columns(0, 1), positions: columns(1, 4), velocities: columns(4, 7) }, paths);
    const agrees = targets[sample].flat().every((value, at) => Math.abs(value - ends[at]) < AGREEMENT);
    const bodies = inputs[sample].map((start, body) => ({
      path: agrees
        ? paths.subarray(3 * FRAMES * body, 3 * FRAMES * (body + 1))
        : [...start.slice(1, 4), ...targets[sample][body]],
      predicted: predicted[sample][body],
    }));
    return { kind: 'paths', title: `Orbits and predicted final positions, system ${sample}`, bodies };
  });
}

import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { NBodyData } from '../../../experiments/nbody/data.js';
import { measure, scoreBaselines } from '../../../experiments/nbody/metrics.js';
import type { StoredArray } from '../../../src/io/stored-array.js';
import { mean, officialArrays } from './official.js';

/** Samples of 100 bodies, which take several batches. Each coordinate of sample i moves by i. */
function drifting(size: number): NBodyData {
  const filled = (shape: number[], value: (sample: number) => number): StoredArray => {
    const length = shape.reduce((a, b) => a * b);
    const data = Float32Array.from({ length }, (_, at) => value(Math.floor((at * size) / length)));
    return { dtype: 'F32', shape, data };
  };
  const [m, zeros] = [filled([size, 100], () => 1), filled([size, 100, 3], () => 0)];
  return new NBodyData({ m, x_initial: zeros, v_initial: zeros, x_final: filled([size, 100, 3], (sample) => sample) });
}

describe('measure', () => {
  it.each([
    [1, 0],
    [7, 9],
    [14, (36 + 49) / 2],
  ])('weighs each of %i samples equally, whatever the batches', async (size, medianMse) => {
    const predict = ({ shape }: tf.Tensor) => ({ points: tf.zeros([shape[0], 100, 3]), reg: tf.fill([shape[0]], 4) });
    const errors = Array.from({ length: size }, (_, sample) => sample);
    const mse = mean(errors.map((error) => error ** 2));
    const expected = { mse, rmse: Math.sqrt(mse), mae: mean(errors), medianMse, outputReg: 4, loss: mse + 2 };
    const tensors = tf.memory().numTensors;
    const metrics = await measure(predict, drifting(size), 0.5);
    for (const [name, value] of Object.entries(expected)) expect(metrics[name], name).toBeCloseTo(value, 3);
    expect(tf.memory().numTensors).toBe(tensors);
  });
});

describe('scoreBaselines', () => {
  it('agrees with float64 arithmetic', async () => {
    const arrays = officialArrays('five-planets');
    const [start, velocity, end] = ['x_initial', 'v_initial', 'x_final'].map((key) => arrays[key].data as Float64Array);
    const mseAfter = (time: number) => mean([...end].map((x, at) => (start[at] + time * velocity[at] - x) ** 2));
    const { noMotion, constantVelocity } = await scoreBaselines(new NBodyData(arrays));
    expect(noMotion.mse).toBeCloseTo(mseAfter(0), 6);
    expect(constantVelocity.mse).toBeCloseTo(mseAfter(0.1), 6);
  });
});

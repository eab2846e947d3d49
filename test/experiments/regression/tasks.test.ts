import * as tf from '@tensorflow/tfjs';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { invariantFunction, source } from '../../../experiments/o5/data.js';
import { standardized } from '../../../experiments/o5/standardized.js';
import { constantPredictors, measure } from '../../../experiments/regression/metrics.js';
import { Samples } from '../../../experiments/regression/samples.js';
import { findTask } from '../../../experiments/tasks.js';
import { parametersOf } from '../../../experiments/trainer.js';
import { signedVolume } from '../../../experiments/volume/data.js';
import { readNpy, writeNpy } from '../../../src/io/npy.js';
import { elementCount } from '../../../src/io/stored-array.js';
import { useTestBackend } from '../../support/backend.js';
import { expectClose } from '../../support/close.js';
import { BACKEND, cli, expectRefusal } from '../cli.js';
import { scratchPaths } from '../scratch.js';

useTestBackend('simd');
const scratch = scratchPaths();
const data = scratch();
const TASKS = ['volume', 'hulls', 'o5', 'charged'];

const generate = (task: string, out: string, samples = '6') =>
  cli('generate', task, '--out', out, '--samples', samples, '--test-samples', '3');
const train = (task: string, from: string, out: string, ...flags: string[]) =>
  cli('train', task, '--data', from, '--steps', '2', '--out', out, ...BACKEND, ...flags);
const read = (...path: string[]) => readNpy(readFileSync(join(...path)));
const filled = (shape: number[], value = 0) =>
  writeNpy({ dtype: 'F64', shape, data: new Float64Array(elementCount(shape)).fill(value) });

beforeAll(async () => {
  for (const task of TASKS) await generate(task, data);
});

describe('the targets', () => {
  it('of volume are a tenth of the determinant', () => {
    expect(signedVolume([1, 2, 3, 4, 5, 6, 7, 8, 10])).toBeCloseTo(-0.3, 12);
  });

  it('of o5 follow the formula', () => {
    expect(invariantFunction(Float32Array.of(3, 0, 0, 0, 4, 0, 0, 0, 0, -2))).toBeCloseTo(Math.sin(5) - 4 - 0.8, 12);
  });
});

describe('generate', () => {
  it.each([
    ['o3/o3_train_input.npy', 'F32', [6, 3, 3]],
    ['o3/o3_val_target.npy', 'F32', [3]],
    ['hulls/hulls_test_input.npy', 'F32', [3, 16, 5]],
    ['o5/o5_train_target.npy', 'F32', [6, 1]],
    ['nbody/loc_valid_charged5_initvel1small.npy', 'F64', [3, 49, 3, 5]],
    ['nbody/edges_train_charged5_initvel1small.npy', 'F64', [6, 5, 5]],
    ['nbody/charges_test_charged5_initvel1small.npy', 'F64', [3, 5, 1]],
  ])('writes %s', (file, dtype, shape) => {
    expect(read(data, file)).toMatchObject({ dtype, shape });
  });

  it('makes a smaller split a prefix of a larger one, and each split different', async () => {
    const fewer = scratch();
    await generate('volume', fewer, '3');
    const targets = read(fewer, 'o3/o3_train_target.npy').data;
    expect(targets).toEqual(read(data, 'o3/o3_train_target.npy').data.slice(0, 3));
    expect(targets).not.toEqual(read(fewer, 'o3/o3_test_target.npy').data);
  });

  it('replaces no file, and writes none that could not be read', async () => {
    expectRefusal(await generate('hulls', data), /hulls_train_input\.npy already exists/);
    expectRefusal(await generate('charged', scratch(), '1000000'), /above 2 GiB\. Give --samples at most 365218/);
  });
});

describe('train', () => {
  it.each(TASKS.flatMap((task) => ['cgenn', 'mlp'].map((model) => [task, model])))(
    'makes a run of %s with the %s that evaluate reproduces, and leaves no tensor behind',
    async (task, model) => {
      const run = scratch();
      const tensors = tf.memory().numTensors;
      const { metrics } = JSON.parse((await train(task, data, run, '--model', model, '--json')).stdout);
      expect(Object.keys(metrics)).toEqual(['val', 'test']);
      expect(metrics.test.mse).toBeGreaterThan(0);
      expect(JSON.parse((await cli('evaluate', run, '--json', ...BACKEND)).stdout).metrics).toEqual(metrics);
      expect(tf.memory().numTensors).toBe(tensors);
    },
  );

  it.each([
    ['volume', 48_913],
    ['hulls', 58_849],
    ['o5', 344_077],
    ['charged', 134_625],
    ['top-tagging', 320_594],
  ])('has the published model of %s, with %i parameters', (name, parameters) => {
    const task = findTask(name);
    const model = task.createModel(task.presets.published.models.cgenn.settings, 0);
    expect(parametersOf(model).reduce((sum, { size }) => sum + size, 0)).toBe(parameters);
    model.net.dispose();
  });

  it('takes the subfolder itself, with or without a test split', async () => {
    const copy = scratch();
    cpSync(join(data, 'o3'), copy, { recursive: true });
    for (const file of readdirSync(copy).filter((name) => name.includes('test'))) rmSync(join(copy, file));
    const { stdout, stderr } = await train('volume', copy, scratch(), '--model', 'mlp');
    expect(stderr).toContain('not scored: test');
    expect(stdout).toMatch(/^val +mlp .*\n +best constant/m);
  });

  it.each([
    ['hulls_test_target.npy', undefined, /hulls_test_target\.npy: no such file.*"generate hulls"/],
    ['hulls_train_input.npy', filled([6, 5, 16]), /hulls_train_input\.npy: .*\[6,5,16\]\. Save it as \[samples,16,5\]/],
    ['hulls_val_target.npy', filled([]), /shape \[\]\. Save it as \[samples\]/],
    ['hulls_val_target.npy', filled([4]), /hulls_val_target\.npy has 4 samples, but hulls_val_input\.npy has 3/],
    ['hulls_train_input.npy', filled([0, 16, 5]), /has no rows\. Save at least one sample/],
    ['hulls_train_target.npy', filled([6], 1e39), /Sample 0 holds 1e\+39, which is not a finite float32/],
    ['hulls_train_target.npy', filled([6]).subarray(0, -1), /hulls_train_target\.npy: Not a whole \.npy/],
  ])('refuses a faulty %s (%#) without making a run', async (file, content, message) => {
    const [copy, run] = [scratch(), scratch()];
    cpSync(join(data, 'hulls'), copy, { recursive: true });
    if (content) writeFileSync(join(copy, file), content);
    else rmSync(join(copy, file));
    expectRefusal(await train('hulls', copy, run), message);
    expect(existsSync(run)).toBe(false);
  });
});

describe('on samples in memory', () => {
  const points = Float32Array.from([1, 3, 7, -3].flatMap((value) => Array(5).fill(value)));
  const samples = new Samples(source.shapes, { points, targets: Float32Array.of(2, 10) });

  it('the best constant has the variance as its error', async () => {
    expect(await measure(constantPredictors(samples).bestConstant, samples)).toEqual({ loss: 16, mse: 16, mae: 4 });
  });

  it('a batch of no rows is refused', () => {
    expect(() => samples.batch([])).toThrow('A batch has no rows');
  });

  it('o5 scales each vector by its root mean square, and the target by its mean and deviation', () => {
    const net = { stateDict: () => ({}), loadStateDict: () => undefined, dispose: () => undefined };
    const regressor = standardized({ net, predict: (batch) => tf.gather(batch.points, [0, 9], 1) });
    regressor.calibrate(samples);
    expectClose(regressor.predict(samples.batch([1])), [[6 + (4 * 7) / 5, 6 - 4]]);
    regressor.net.dispose();
  });
});

import * as tf from '@tensorflow/tfjs';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { equation as flow } from '../../../experiments/fluid/equation.js';
import { fluid } from '../../../experiments/fluid/task.js';
import { equation as waves } from '../../../experiments/maxwell/equation.js';
import { maxwell } from '../../../experiments/maxwell/task.js';
import { FieldData } from '../../../experiments/pde/data.js';
import { toArrays, toFrames } from '../../../experiments/pde/frames.js';
import { measure, scoreBaselines } from '../../../experiments/pde/metrics.js';
import { createModel } from '../../../experiments/pde/model.js';
import { predictorOf } from '../../../experiments/pde/predict.js';
import * as ga from '../../../src/index.js';
import { scratchPaths } from '../scratch.js';

const scratch = scratchPaths();
beforeAll(() => ga.useBackend('simd', { threads: 1 }));

describe.each([
  ['fluid', fluid, flow],
  ['maxwell', maxwell, waves],
] as const)('%s', (_, task, equation) => {
  const folder = scratch();
  let splits: Record<string, FieldData>;
  beforeAll(async () => {
    await task.generate(folder, { seed: 0, samples: 1, testSamples: 1, complete: true });
    splits = await task.load(folder, ['train', 'val'], task.testSplits);
  });

  it('has other trajectories in each split, with frames at least 30% apart', async () => {
    expect(new Set(Object.values(splits).map(({ frames }) => frames.values[0])).size).toBe(3);
    expect((await task.scoreBaselines(splits.test)).noChange.relativeError).toBeGreaterThan(0.3);
  });

  it('writes frames back as it read them', () => {
    const arrays = ga.readNpz(readFileSync(join(folder, 'val.npz')));
    Object.entries(toArrays(equation, splits.val.frames)).forEach(([name, { shape, data }]) => {
      expect(shape).toEqual(arrays[name].shape);
      expect(data.every((value, at) => value === arrays[name].data[at])).toBe(true);
    });
    expect(() => toFrames(equation, arrays, 11)).toThrow(/at least 11 frame/);
  });

  it('has an equivariant model that follows a mirror of the fields in a file', () => {
    // Exchanging x and y exchanges those components of a vector. B is axial, so it is negated too.
    const [axes, settings] = [
      equation.grid.length,
      { kind: 'equivariant', block: 'residual', hiddenChannels: 2, numBlocks: 1 },
    ] as const;
    const mirror = (fields: tf.Tensor[]) =>
      fields.map((field, index) => {
        const moved = tf.transpose(tf.reshape(field, [equation.history, 3, 3, -1]), [0, 2, 1, 3]);
        const isScalar = equation.fields[index].components.length === 1;
        const turned = isScalar ? moved : tf.gather(tf.reshape(moved, [-1, axes]), [1, 0, 2].slice(0, axes), 1);
        return tf.reshape(tf.mul(turned, equation.fields[index].name === 'magnetic' ? -1 : 1), field.shape);
      });
    const model = createModel(equation, settings, 0);
    const advance = (fields: tf.Tensor[]) => {
      const arrays = fields.map((field, index) => [
        equation.fields[index].name,
        { dtype: 'F32', shape: field.shape, data: field.dataSync() },
      ]);
      const data = new FieldData(toFrames(equation, Object.fromEntries(arrays), 1), equation.history);
      const next = model.step(data.before([[0, equation.history]]));
      const values = tf.concat(new Array(equation.history).fill(tf.reshape(next, [-1]))).dataSync() as Float32Array;
      return Object.values(toArrays(equation, { ...data.frames, values })).map(({ data, shape }) =>
        tf.tensor(data as Float32Array, shape),
      );
    };
    tf.tidy(() => {
      const leading = [1, equation.history, ...equation.grid.map(() => 3)];
      const fields = equation.fields.map(({ components: { length } }, seed) =>
        tf.randomNormal(length === 1 ? leading : [...leading, length], 0, 1, 'float32', seed + 1),
      );
      const [first, second] = [advance(mirror(fields)), mirror(advance(fields))].map((all) =>
        all.flatMap((field) => [...field.dataSync()]),
      );
      expect(Math.max(...first.map((value, at) => Math.abs(value - second[at])))).toBeLessThan(1e-4);
    });
    model.net.dispose();
  });

  it('predicts from the end of each trajectory', async () => {
    const model = {
      step: (frames: readonly tf.Tensor[]) => tf.mul(frames[frames.length - 1], 2),
      objection: () => undefined,
    };
    const request = { input: join(folder, 'val.npz'), format: '.npz', flags: { steps: '2' }, warn: () => undefined };
    const { file } = await predictorOf(equation).run(model as never, request);
    const { name } = equation.fields[1];
    const [given, predicted] = [readFileSync(request.input), file as Uint8Array].map(
      (bytes) => ga.readNpz(bytes)[name],
    );
    expect(predicted.shape).toEqual(given.shape.with(1, 2));
    expect(predicted.data.at(-1)).toBe(4 * Number(given.data.at(-1)));
  });
});

it('scores the first and the fifth step, each from the predictions before it', async () => {
  // One point whose value is the number of its frame.
  const data = new FieldData(
    { trajectories: 1, length: 8, grid: [1, 1], values: Float32Array.of(0, 1, 2, 3, 4, 5, 6, 7) },
    2,
  );
  const before = tf.memory().numTensors;
  const { noChange, extrapolation } = await scoreBaselines(data);
  expect(noChange).toMatchObject({ mse: 1, fiveStepMse: 25, fiveStepRelativeError: 5 / 6 });
  expect(extrapolation).toMatchObject({ mse: 0, fiveStepMse: 0 });
  expect(await measure((frames) => tf.add(frames[1], 3), data)).toMatchObject({ mse: 4, fiveStepMse: 100 });
  expect(tf.memory().numTensors).toBe(before);
});

it('objects to a grid with too few points for the modes', () => {
  const model = createModel(flow, { kind: 'real', block: 'fourier', hiddenChannels: 1, numBlocks: 1, modes: 4 }, 0);
  expect([model.objection({ grid: [8, 8] }), model.objection({ grid: [8, 6] })]).toEqual([
    undefined,
    expect.stringMatching(/8 × 6/),
  ]);
  model.net.dispose();
});

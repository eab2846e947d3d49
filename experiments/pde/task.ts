import { readNpz } from '../../src/io/npz.js';
import { splitLoader } from '../npz-splits.js';
import { TEST_SPLIT } from '../regression/source.js';
import type { Task } from '../task.js';
import { FieldData, type FieldBatch } from './data.js';
import type { Equation } from './equation.js';
import { fieldNames, toFrames } from './frames.js';
import { generateSplits } from './generate.js';
import { LONG_ROLLOUT, scoreBaselines } from './metrics.js';
import { createModel } from './model.js';
import type { Settings } from './networks.js';
import { predictorOf } from './predict.js';

type FieldTask = Task<Settings, FieldBatch, FieldData>;

/** A task that learns to step the fields of an equation from one frame to the next. */
export function fieldTask(equation: Equation, models: Pick<FieldTask, 'presets' | 'settingsSchema'>): FieldTask {
  const { name, history } = equation;
  return {
    ...models,
    name,
    testSplits: [TEST_SPLIT],
    columns: {
      mse: 'One-step MSE',
      relativeError: 'One-step relative error',
      fiveStepMse: 'Five-step MSE',
      fiveStepRelativeError: 'Five-step relative error',
    },
    generate: (path, options) => generateSplits(equation, path, options),
    load: splitLoader(name, (bytes) => {
      const frames = toFrames(equation, readNpz(bytes, fieldNames(equation)), history + LONG_ROLLOUT);
      return new FieldData(frames, history);
    }),
    createModel: (settings, seed) => createModel(equation, settings, seed),
    scoreBaselines,
    predict: predictorOf(equation),
  };
}

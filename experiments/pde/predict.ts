import * as tf from '@tensorflow/tfjs';
import { readNpz, writeNpz } from '../../src/io/npz.js';
import { parseFile } from '../files.js';
import { InputError } from '../input-error.js';
import type { Predictor } from '../predictor.js';
import { FieldData } from './data.js';
import type { Equation } from './equation.js';
import { fieldNames, toArrays, toFrames } from './frames.js';
import { rollOut } from './metrics.js';
import type { FieldModel } from './model.js';

const MAX_VALUES = 2 ** 28;

/** Continues each trajectory of a file from its last frames. */
export function predictorOf(equation: Equation): Predictor<FieldModel> {
  const names = fieldNames(equation);
  return {
    inputs: `an .npz file with trajectories of ${names.join(' and ')}`,
    outputs: ['.npz'],
    flags: [{ syntax: '--steps <n>', description: 'the number of frames to predict (default: 1)' }],
    example: `runs/${equation.name}-clifford-1 start.npz --steps 5 --output later.npz`,

    async run(model, { input, format, flags, warn }) {
      const remedy = `Name a file like those that "generate ${equation.name}" writes.`;
      const frames = await parseFile(input, remedy, (bytes) =>
        toFrames(equation, readNpz(bytes, names), equation.history),
      );
      const { trajectories, length, grid } = frames;
      const objection = model.objection(frames);
      if (objection) throw new InputError(`Cannot predict ${input}: ${objection}. Use another run.`);
      const stride = frames.values.length / (trajectories * length);
      const steps = stepsOf(flags.steps, Math.max(1, Math.floor(MAX_VALUES / (trajectories * stride))));

      const data = new FieldData(frames, equation.history);
      const values = new Float32Array(trajectories * steps * stride);
      const meanSquares = new Array<number>(steps).fill(0);
      for (let trajectory = 0; trajectory < trajectories; trajectory++) {
        const predicted = rollOut(model.step, data, [[trajectory, length]], steps);
        try {
          for (const [step, frame] of predicted.entries()) {
            const numbers = await frame.data<'float32'>();
            values.set(numbers, (trajectory * steps + step) * stride);
            meanSquares[step] += numbers.reduce((sum, value) => sum + value * value, 0) / (trajectories * stride);
          }
        } finally {
          tf.dispose(predicted);
        }
      }
      const failed = meanSquares.findIndex((value) => !Number.isFinite(value));
      if (failed >= 0) warn(`The prediction is not finite from step ${failed + 1} on.`);
      const summary = `Predicted ${steps} frame(s) of ${grid.join(' × ')} points after each of ${trajectories} trajectories.`;
      return {
        text: format ? summary : `${summary} Give --output to save them.`,
        json: { trajectories, steps, grid, rootMeanSquares: meanSquares.map(Math.sqrt) },
        file: format && writeNpz(toArrays(equation, { trajectories, length: steps, grid, values })),
      };
    },
  };
}

function stepsOf(flag: string | true = '1', most: number): number {
  const steps = flag !== true && /^\d+$/.test(flag) ? Number(flag) : 0;
  if (steps >= 1 && steps <= most) return steps;
  throw new InputError(`Give --steps a whole number from 1 to ${most}.`);
}

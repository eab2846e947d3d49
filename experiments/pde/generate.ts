import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { writeNpz } from '../../src/io/npz.js';
import { elementCount } from '../../src/io/stored-array.js';
import { prepareNewFiles, writeAtomically } from '../files.js';
import { InputError } from '../input-error.js';
import { fileOf } from '../npz-splits.js';
import { Random } from '../random.js';
import { TEST_SPLIT } from '../regression/source.js';
import { TRAINING_SPLIT, VALIDATION_SPLIT, type GenerateOptions } from '../task.js';
import { componentAxes, componentCount, type Equation } from './equation.js';

const [VALIDATION_TRAJECTORIES, TEST_TRAJECTORIES] = [2, 8];
/** Node reads no file of 2 GiB. */
const MAX_FILE_BYTES = 2e9;

/** Each split has its own random stream, so no two share a trajectory. */
export async function generateSplits(
  equation: Equation,
  folder: string,
  options: GenerateOptions,
): Promise<Record<string, number>> {
  const { name, frames, grid, fields } = equation;
  const sizes = {
    [TRAINING_SPLIT]: options.samples,
    [VALIDATION_SPLIT]: options.testSamples ?? VALIDATION_TRAJECTORIES,
    [TEST_SPLIT]: options.testSamples ?? TEST_TRAJECTORIES,
  };
  const most = Math.floor(MAX_FILE_BYTES / (4 * elementCount([frames, ...grid, componentCount(equation)])));
  if (Object.values(sizes).some((size) => size > most)) {
    throw new InputError(`A sample of ${name} is a trajectory, and a file holds at most ${most}. Ask for fewer.`);
  }
  await prepareNewFiles(folder, Object.keys(sizes).map(fileOf));

  for (const [split, size] of Object.entries(sizes)) {
    const random = new Random(options.seed, `${name} ${split}`);
    const arrays = fields.map((field) => {
      const shape = [size, frames, ...grid, ...componentAxes(field)];
      return { dtype: 'F32', shape, data: new Float32Array(elementCount(shape)) } as const;
    });
    for (let trajectory = 0; trajectory < size; trajectory++) {
      const solution = equation.solve(random);
      for (let frame = trajectory * frames; frame < (trajectory + 1) * frames; frame++) {
        solution.next().value.forEach((values, field) => arrays[field].data.set(values, frame * values.length));
      }
      // Lets a signal through.
      await setImmediate();
    }
    const named = Object.fromEntries(fields.map((field, index) => [field.name, arrays[index]]));
    await writeAtomically(join(folder, fileOf(split)), writeNpz(named));
  }
  return sizes;
}

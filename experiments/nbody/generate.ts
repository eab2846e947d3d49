import { join } from 'node:path';
import { writeNpz } from '../../src/io/npz.js';
import { elementCount, type StoredArray } from '../../src/io/stored-array.js';
import { prepareNewFiles, writeAtomically } from '../files.js';
import { fileOf } from '../npz-splits.js';
import { Random } from '../random.js';
import { TRAINING_SPLIT, VALIDATION_SPLIT, type GenerateOptions } from '../task.js';
import { drawSample, FRAMES, integrate, type Population } from './simulator.js';

const USUAL: Population = { planets: 3, centre: [0, 0, 0] };
const TEST_POPULATIONS: Record<string, Population> = {
  eval: USUAL,
  e3_generalization: { ...USUAL, centre: [200, 0, 0] },
  object_generalization: { ...USUAL, planets: 5 },
};
const POPULATIONS = { [TRAINING_SPLIT]: USUAL, [VALIDATION_SPLIT]: USUAL, ...TEST_POPULATIONS };
const TEST_SAMPLES = 5000;

export const TEST_SPLITS = Object.keys(TEST_POPULATIONS);

/** Each split has its own random stream, so a smaller split is a prefix of a larger one and leaves the others alone. */
export async function generateSplits(folder: string, options: GenerateOptions): Promise<Record<string, number>> {
  const { seed, samples, testSamples = TEST_SAMPLES, complete } = options;
  await prepareNewFiles(folder, Object.keys(POPULATIONS).map(fileOf));

  const sizes: Record<string, number> = {};
  for (const [split, population] of Object.entries(POPULATIONS)) {
    sizes[split] = split === TRAINING_SPLIT ? samples : testSamples;
    // Trajectories are 30 times the rest of a file, and only plots of the validation split use them.
    const withTrajectories = complete && split === VALIDATION_SPLIT;
    const arrays = simulateSplit(population, sizes[split], new Random(seed, `nbody ${split}`), withTrajectories);
    await writeAtomically(join(folder, fileOf(split)), writeNpz(arrays));
  }
  return sizes;
}

function simulateSplit(
  population: Population,
  size: number,
  random: Random,
  withTrajectories: boolean,
): Record<string, StoredArray> {
  const bodies = population.planets + 1;
  const allocate = (...perBody: number[]): StoredArray & { data: Float64Array } => {
    const shape = [size, bodies, ...perBody];
    return { dtype: 'F64', shape, data: new Float64Array(elementCount(shape)) };
  };
  const arrays = { m: allocate(), x_initial: allocate(3), v_initial: allocate(3), x_final: allocate(3) };
  const trajectories = withTrajectories ? allocate(FRAMES, 3) : undefined;
  for (let index = 0; index < size; index++) {
    const sample = drawSample(population, random);
    const firstBody = index * bodies;
    arrays.m.data.set(sample.masses, firstBody);
    arrays.x_initial.data.set(sample.positions, 3 * firstBody);
    arrays.v_initial.data.set(sample.velocities, 3 * firstBody);
    arrays.x_final.data.set(sample.finalPositions, 3 * firstBody);
    if (trajectories) integrate(sample, trajectories.data.subarray(3 * FRAMES * firstBody));
  }
  return trajectories ? { ...arrays, trajectories } : arrays;
}

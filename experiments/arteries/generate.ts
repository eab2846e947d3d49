import { basename, dirname, join } from 'node:path';
import { prepareNewFiles } from '../files.js';
import { Random } from '../random.js';
import { SPLITS } from '../regression/source.js';
import type { GenerateOptions } from '../task.js';
import { writeSurrogates } from './database.js';
import { drawTube, SurrogateFlow } from './surrogate-flow.js';
import { meshSurrogate, resolutionFor } from './surrogate-mesh.js';

export const DATABASE = 'database.hdf5';
/** The widest tube then keeps 500 vertices once its flow extensions are gone. */
export const QUICK_VERTICES = 860;

/** @param path The file, if it is named like one of HDF5, or else a folder for `database.hdf5` */
export async function generateSurrogates(path: string, options: GenerateOptions): Promise<Record<string, number>> {
  const { seed, samples, testSamples = Math.max(1, Math.round(samples / 8)), vertices = QUICK_VERTICES } = options;
  const file = /\.(h5|hdf5?)$/i.test(path) ? path : join(path, DATABASE);
  await prepareNewFiles(dirname(file), [basename(file)]);
  const sizes = [samples, testSamples, testSamples];
  const random = new Random(seed, 'arteries');
  await writeSurrogates(file, sizes, () => {
    const flow = new SurrogateFlow(drawTube(random));
    return meshSurrogate(flow, resolutionFor(flow, vertices));
  });
  return Object.fromEntries(SPLITS.map((split, at) => [split, sizes[at]]));
}

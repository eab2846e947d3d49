import { join } from 'node:path';
import { writeNpy } from '../../src/io/npy.js';
import { elementBytes, elementCount } from '../../src/io/stored-array.js';
import { prepareNewFiles, writeAtomically } from '../files.js';
import { InputError } from '../input-error.js';
import { Random } from '../random.js';
import { TRAINING_SPLIT, type GenerateOptions } from '../task.js';
import { SPLITS, type Source } from './source.js';

/** Node reads no file of 2 GiB in one piece. This leaves room for the header. */
const MAX_ARRAY_BYTES = 2 ** 31 - 2 ** 10;

/** Each split has its own random stream, so a smaller split is a prefix of a larger one and leaves the others alone. */
export async function generateSplits(
  source: Source,
  path: string,
  options: GenerateOptions,
): Promise<Record<string, number>> {
  const { seed, samples, testSamples = source.testSamples, complete } = options;
  // Training rounds to float32 in any case.
  const dtype = complete ? source.dtype : 'F32';
  const names = Object.keys(source.stored);
  const widths = names.map((name) => elementCount(source.stored[name]));
  const most = Math.floor(MAX_ARRAY_BYTES / (Math.max(...widths) * elementBytes(dtype)));
  if (samples > most)
    throw new InputError(`${samples} samples make a file above 2 GiB. Give --samples at most ${most}.`);

  const folder = join(path, source.folder);
  await prepareNewFiles(
    folder,
    SPLITS.flatMap((split) => names.map((name) => source.fileOf(name, split))),
  );
  const sizes = Object.fromEntries(SPLITS.map((split) => [split, split === TRAINING_SPLIT ? samples : testSamples]));
  for (const [split, size] of Object.entries(sizes)) {
    const random = new Random(seed, `${source.name} ${split}`);
    const arrays = widths.map((width) => new (dtype === 'F64' ? Float64Array : Float32Array)(size * width));
    for (let row = 0; row < size; row++) {
      const sample = source.draw(random);
      names.forEach((name, at) => arrays[at].set(sample[name], row * widths[at]));
    }
    for (const [at, name] of names.entries()) {
      const file = writeNpy({ dtype, shape: [size, ...source.stored[name]], data: arrays[at] });
      await writeAtomically(join(folder, source.fileOf(name, split)), file);
    }
  }
  return sizes;
}

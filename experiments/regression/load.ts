import { join } from 'node:path';
import { readNpy } from '../../src/io/npy.js';
import { elementCount, FormatError, toFloat32, type StoredArray } from '../../src/io/stored-array.js';
import { findFolder, parseFile } from '../files.js';
import { InputError } from '../input-error.js';
import { Samples } from './samples.js';
import type { Source } from './source.js';

/** An optional split counts as present if any of its files is, so that a missing array is an error and not a gap. */
export async function loadSplits(
  source: Source,
  path: string,
  required: readonly string[],
  optional: readonly string[],
): Promise<Record<string, Samples>> {
  const remedy = `Give --data a folder like the one that "generate ${source.name}" writes.`;
  const { folder, files } = await findFolder(path, source.folder, remedy);
  const filesOf = (split: string): string[] => Object.keys(source.stored).map((name) => source.fileOf(name, split));
  const names = [...required, ...optional.filter((split) => filesOf(split).some((file) => files.includes(file)))];
  if (names.length === 0)
    throw new InputError(`${folder} has none of ${optional.flatMap(filesOf).join(', ')}. ${remedy}`);

  const splits: Record<string, Samples> = {};
  for (const split of names) {
    const stored: Record<string, Float32Array> = {};
    let first: { file: string; size: number } | undefined;
    for (const [name, shape] of Object.entries(source.stored)) {
      const file = source.fileOf(name, split);
      stored[name] = await parseFile(join(folder, file), remedy, (bytes) => checkedValues(readNpy(bytes), shape));
      const size = stored[name].length / elementCount(shape);
      first ??= { file, size };
      if (size !== first.size) {
        throw new InputError(
          `${join(folder, file)} has ${size} samples, but ${first.file} has ${first.size}. Save the same samples in both.`,
        );
      }
    }
    splits[split] = new Samples(source.shapes, source.arrange(stored));
  }
  return splits;
}

function checkedValues(array: StoredArray, sampleShape: readonly number[]): Float32Array {
  const [size, ...rest] = array.shape;
  if (array.shape.length === 0 || rest.join() !== sampleShape.join()) {
    throw new FormatError(
      `The array has shape [${array.shape.join()}]. Save it as [${['samples', ...sampleShape].join()}].`,
    );
  }
  if (size === 0) throw new FormatError('The array has no rows. Save at least one sample.');
  const values = toFloat32(array);
  const faulty = values.findIndex((value) => !Number.isFinite(value));
  if (faulty < 0) return values;
  const sample = Math.floor(faulty / elementCount(sampleShape));
  throw new FormatError(
    `Sample ${sample} holds ${array.data[faulty]}, which is not a finite float32. Remove that sample.`,
  );
}

import { join } from 'node:path';
import { findFolder, prepareFolder } from '../files.js';
import { InputError } from '../input-error.js';
import { Random } from '../random.js';
import { SPLITS } from '../regression/source.js';
import { TRAINING_SPLIT, type GenerateOptions } from '../task.js';
import { describeJetFile, readJets, writeSyntheticJets, type JetFile } from './jet-file.js';
import { JetStream } from './jet-stream.js';
import { drawJet } from './synthetic.js';

const FOLDER = 'top_tagging';
const TEST_SAMPLES = 2000;
const REMEDY = 'Give --data a folder like the one that "generate top-tagging" writes.';

export async function generateSplits(path: string, options: GenerateOptions): Promise<Record<string, number>> {
  const fileOf = (split: string): string => `synthetic_${split}.h5`;
  const folder = join(path, FOLDER);
  // A split is every file that has its name, so toy jets would mix with any that are there.
  const taken = (await prepareFolder(folder)).find((file) => file.endsWith('.h5'));
  if (taken) throw new InputError(`${join(folder, taken)} already exists. Give --out a folder without jets.`);
  const sizes: Record<string, number> = {};
  for (const split of SPLITS) {
    sizes[split] = split === TRAINING_SPLIT ? options.samples : (options.testSamples ?? TEST_SAMPLES);
    const random = new Random(options.seed, `top-tagging ${split}`);
    await writeSyntheticJets(join(folder, fileOf(split)), sizes[split], () => drawJet(random));
  }
  return sizes;
}

/** A split is all the `.h5` files whose names contain its name, in sorted order. */
export async function loadSplits(
  path: string,
  required: readonly string[],
  optional: readonly string[],
): Promise<Record<string, JetStream>> {
  const { folder, files } = await findFolder(path, FOLDER, REMEDY);
  const names = files.filter((file) => file.endsWith('.h5') && !file.startsWith('.')).sort();
  for (const name of names) {
    const matches = SPLITS.filter((split) => name.includes(split));
    if (matches.length > 1) {
      throw new InputError(
        `The name of ${join(folder, name)} fits the splits ${matches.join(' and ')}. Rename it to fit one.`,
      );
    }
  }
  const absent = (splits: readonly string[]): InputError =>
    new InputError(`${folder} has no .h5 file with "${splits.join('" or "')}" in its name. ${REMEDY}`);

  const splits: Record<string, JetStream> = {};
  for (const split of [...required, ...optional]) {
    const described: JetFile[] = [];
    for (const file of names.filter((name) => name.includes(split))) {
      described.push(await describeJetFile(join(folder, file)));
      // One jet shows whether the file's compression can be read, before any training is spent.
      await readJets(join(folder, file), 0, 1);
    }
    if (described.length > 0) splits[split] = new JetStream(described);
    else if (required.includes(split)) throw absent([split]);
  }
  if (Object.keys(splits).length === 0) throw absent(optional);
  return splits;
}

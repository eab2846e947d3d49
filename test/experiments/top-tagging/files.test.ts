import * as tf from '@tensorflow/tfjs';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { Hdf5Array, LZF, readHdf5, writeHdf5 } from '../../../experiments/hdf5.js';
import { Random } from '../../../experiments/random.js';
import { describeJetFile, readJets } from '../../../experiments/top-tagging/jet-file.js';
import { JetStream } from '../../../experiments/top-tagging/jet-stream.js';
import { drawJet } from '../../../experiments/top-tagging/synthetic.js';
import { elementCount } from '../../../src/io/stored-array.js';
import { useTestBackend } from '../../support/backend.js';
import { BACKEND, cli, expectRefusal } from '../cli.js';
import { scratchPaths } from '../scratch.js';

useTestBackend('simd');
const scratch = scratchPaths();
const data = scratch();
const fixture = (name: string) => fileURLToPath(new URL(`../fixtures/synthetic-jets-${name}.h5`, import.meta.url));
const generate = () => cli('generate', 'top-tagging', '--out', data, '--samples', '300', '--test-samples', '8');
const train = (from: string, out: string, ...flags: string[]) =>
  cli('train', 'top-tagging', '--data', from, '--steps', '2', '--out', out, ...BACKEND, ...flags);

/** A folder with a sound validation split, and what `write` puts in the file `name`. */
async function folderWith(name: string, write: (path: string) => unknown) {
  const folder = scratch();
  mkdirSync(folder);
  cpSync(fixture('lzf'), join(folder, 'val.h5'));
  await write(join(folder, name));
  return folder;
}

beforeAll(generate);

describe('synthetic jets from h5py', () => {
  it.each(['lzf', 'gzip'])('are read with %s', async (name) => {
    const jets = await readJets(fixture(name), 3, 8);
    expect(jets.map(({ occupied }) => occupied.join(''))).toEqual(['1111', '11111', '111111', '1', '11']);
    expect(jets.map(({ isTop }) => isTop)).toEqual([true, false, true, false, true]);
    expect([...jets[4].momenta]).toEqual([1700, 701, 702, 703, 1710, 711, 712, 713]);
  });

  it('stream from several files, a block at a time and each block once an epoch', async () => {
    const files = [await describeJetFile(fixture('lzf')), await describeJetFile(fixture('gzip'))];
    const stream = new JetStream(files, { blockRows: 5, window: 2 });
    const order = stream.shuffle(new Random(0, 'test'));
    expect(order.toSorted((a, b) => a - b)).toEqual([...Array(20).keys()]);
    expect(order).not.toEqual(stream.shuffle(new Random(1, 'test')));

    const rows = vi.spyOn(Hdf5Array.prototype, 'rows');
    const jets = await stream.jets(order);
    expect(jets.map(({ momenta }) => momenta[0])).toEqual(order.map((index) => 1000 + 100 * (index % 10)));
    // Three arrays for each of the blocks, which end where the chunks do.
    expect(rows.mock.calls.map(String).sort()).toEqual(['0,4', '4,8', '8,10'].flatMap((range) => Array(6).fill(range)));
    await stream.jets([order[19], order[0]]);
    expect(rows).toHaveBeenCalledTimes(21);
    rows.mockRestore();
    await expect(stream.jets([20])).rejects.toThrow('There is no jet 20');
  });
});

describe('generate top-tagging', () => {
  it('writes LZF files of the usual layout, which hold the drawn jets and say that they are synthetic', async () => {
    expect(readdirSync(join(data, 'top_tagging'))).toEqual([
      'synthetic_test.h5',
      'synthetic_train.h5',
      'synthetic_val.h5',
    ]);
    const path = join(data, 'top_tagging', 'synthetic_train.h5');
    const random = new Random(0, 'top-tagging train');
    const drawn = Array.from({ length: 300 }, () => drawJet(random));
    expect(await readJets(path, 250, 300)).toEqual(drawn.slice(250));
    expect(await describeJetFile(path)).toMatchObject({ size: 300, synthetic: true });
    await readHdf5(path, (file) => {
      expect(file.get('Pmu')).toMatchObject({ shape: [300, 200, 4], dtype: '<d', filters: [{ id: LZF }] });
      expect([...new Hdf5Array(file, 'Nobj').rows(0, 300)]).toEqual(drawn.map(({ occupied }) => occupied.length));
    });
    expectRefusal(await generate(), /synthetic_test\.h5 already exists/);
  });
});

describe('train top-tagging', () => {
  it.each(['cgenn', 'mlp'])(
    'scores the %s, says that the jets are synthetic, and leaves no tensor behind',
    async (model) => {
      const run = scratch();
      const tensors = tf.memory().numTensors;
      const { stdout, stderr } = await train(data, run, '--model', model);
      expect(stderr).toContain('300 synthetic samples');
      expect(stdout).toMatch(/Accuracy +AUC +Rejection at 0\.5 +Rejection at 0\.3\n.*\n +mass cut.*\nSynthetic data/);
      const { metrics } = JSON.parse(readFileSync(join(run, 'result.json'), 'utf8'));
      expect(metrics.test.loss).toBeGreaterThan(0);
      const evaluated = JSON.parse((await cli('evaluate', run, '--json', ...BACKEND)).stdout);
      expect(evaluated).toMatchObject({ metrics, synthetic: ['val', 'test'] });
      expect(tf.memory().numTensors).toBe(tensors);
    },
  );

  const SOUND = { Pmu: [[2, 3, 4], 1], label: [[2, 3], 1], Nobj: [[2], 3], is_signal: [[2], 1] };
  it.each([
    [{ label: undefined }, /train\.h5: There is no array "label", only: Nobj, Pmu, is_signal/],
    [{ Pmu: [[2, 4, 3], 1] }, /"Pmu" has shape \[2,4,3\]\. Save it as \[jets,constituents,4\]/],
    [{ is_signal: [[3], 1] }, /"is_signal" has shape \[3\]\. Save it as \[2\], to match "Pmu"/],
    [{ Pmu: [[0, 3, 4], 1] }, /"Pmu" has no rows/],
    [{ Pmu: [[2, 3, 4], NaN] }, /"Pmu" holds NaN in jet 0/],
    [{ is_signal: [[2], -1] }, /"is_signal" is -1 for jet 0/],
    [{ is_signal: [[2], 'top'] }, /"is_signal" has a type that cannot be read/],
  ])('refuses arrays with %j', async (changes, message) => {
    const folder = await folderWith('train.h5', (path) =>
      writeHdf5(path, (file) => {
        for (const [name, array] of Object.entries({ ...SOUND, ...changes }).filter(([, array]) => array)) {
          const [shape, value] = array;
          const values = Array(elementCount(shape)).fill(value);
          file.create_dataset({ name, shape, data: typeof value === 'string' ? values : Float64Array.from(values) });
        }
      }),
    );
    expectRefusal(await train(folder, scratch()), message);
  });

  const bytes = readFileSync(fixture('gzip'));
  // 0x78 0x5e starts each compressed chunk.
  const spoilt = Buffer.from(bytes.toString('latin1').replaceAll('\x78\x5e', '\0\0'), 'latin1');
  it.each([
    ['train.h5', bytes.subarray(0, 5000), /Cannot read .*train\.h5 as HDF5: truncated file/],
    ['train.h5', 'E,px,py,pz', /train\.h5 as HDF5: file signature not found/],
    ['train.h5', spoilt, /Cannot read .*train\.h5 as HDF5: .*Copy it again/],
    ['jets.h5', bytes, /has no \.h5 file with "train" in its name/],
    ['train_val.h5', bytes, /fits the splits train and val\. Rename it/],
  ])('refuses a faulty %s (%#), and can then read another', async (name, content, message) => {
    expectRefusal(await train(await folderWith(name, (path) => writeFileSync(path, content)), scratch()), message);
    expect(await readJets(fixture('gzip'), 0, 10)).toHaveLength(10);
  });
});

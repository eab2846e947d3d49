import fc from 'fast-check';
import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readCheckpoint } from '../../../src/io/pytorch/checkpoint.js';
import { writeTorchFile } from '../../../src/io/pytorch/write.js';
import { writeSafetensors } from '../../../src/io/safetensors.js';
import { writeZip } from '../../../src/io/zip.js';
import { anyArray, expectEveryTruncationRefused, plain, SIGNED } from '../samples.js';
import { arraysOf, latin1, torchFixture } from './files.js';

const archive = (pickle: string, more = {}) =>
  writeZip({ 'a/data.pkl': latin1(pickle), 'a/data/0': new Uint8Array(8), ...more });
const int = (value: number) => `J${Buffer.from(Int32Array.of(value).buffer).toString('latin1')}`;
const STORAGE = '(U\x07storagectorch\nFloatStorage\nU\x010U\x03cpuK\x02tQ';
const tensor = (offset: number, size: number, stride: number) =>
  `ctorch._utils\n_rebuild_tensor_v2\n(${STORAGE}${int(offset)}${int(size)}\x85${int(stride)}\x85\x89}tR`;

describe('files that PyTorch wrote', () => {
  it.each(['tensors.pt', 'protocol5.pt', 'legacy.pt'])('reads every type and view of %s', (name) => {
    const { entries } = readCheckpoint(torchFixture(name));
    const block = (dtype: string, values = SIGNED) => ({ dtype, shape: [2, 3, 4], values });
    expect(Object.fromEntries(entries.map(({ name, array }) => [name, array && plain(array)]))).toStrictEqual({
      float64: block('F64'),
      ...Object.fromEntries(['float32', 'float16', 'bfloat16', 'parameter'].map((key) => [key, block('F32')])),
      ...Object.fromEntries([64, 32, 16, 8].map((bits) => [`int${bits}`, block(`I${bits}`)])),
      uint8: block(
        'U8',
        SIGNED.map((value) => value + 12),
      ),
      bool: block(
        'BOOL',
        SIGNED.map((value) => Number(value % 3 === 0)),
      ),
      scalar: { dtype: 'F32', shape: [], values: [2.5] },
      empty: { dtype: 'F32', shape: [0, 3], values: [] },
      transposed: { dtype: 'F32', shape: [4, 3], values: [-12, -8, -4, -11, -7, -3, -10, -6, -2, -9, -5, -1] },
      sliced: { dtype: 'F32', shape: [2, 2], values: [4, 6, 8, 10] },
      expanded: { dtype: 'F32', shape: [3, 2], values: [-12, -11, -12, -11, -12, -11] },
      complex: undefined,
      sparse: undefined,
    });
  });

  it('finds the state dict of a whole module', () => {
    const state = arraysOf(torchFixture('module-state.pt'));
    expect(Object.keys(state)).toContain('1.0.running_mean');
    expect(arraysOf(torchFixture('module.pt'))).toEqual(state);
  });

  it('passes over other objects, names them, and runs none', () => {
    const { entries, foreign } = readCheckpoint(torchFixture('training.pt'));
    expect(entries.map(({ name }) => name)).toEqual([
      'model.module.weight',
      'model.module.bias',
      'optimizer.state.0.exp_avg',
    ]);
    expect(foreign).toEqual(expect.arrayContaining(['argparse.Namespace', 'posix.mkdir']));
    expect(() => readCheckpoint(torchFixture('plain.pkl'))).toThrow(/plain pickle/);
    expect(existsSync('made-by-the-pickle')).toBe(false);
  });

  it('refuses every truncation', () => {
    for (const name of ['training.pt', 'legacy.pt']) expectEveryTruncationRefused(torchFixture(name), readCheckpoint);
  });
});

it('reads what it writes, in both formats', () => {
  const arrays = fc.dictionary(
    fc.string({ unit: 'grapheme' }),
    anyArray.filter(({ dtype }) => !/^U(16|32|64)/.test(dtype)),
    {
      noNullPrototype: true,
      maxKeys: 4,
    },
  );
  fc.assert(
    fc.property(arrays, (named) => {
      for (const write of [writeTorchFile, writeSafetensors]) expect(arraysOf(write(named))).toEqual(named);
    }),
    { seed: 1 },
  );
});

it('swaps the bytes of a file from a big-endian machine', () => {
  const file = archive(`${tensor(0, 2, 1)}.`, {
    'a/byteorder': latin1('big'),
    'a/data/0': Uint8Array.of(63, 128, 0, 0, 192, 0, 0, 0),
  });
  expect(plain(arraysOf(file)['']).values).toEqual([1, -2]);
});

describe('limits', () => {
  it.each([
    ['a view beyond its storage', `${tensor(1, 2, 1)}.`, /reaches beyond/],
    ['a negative stride', `${tensor(1, 2, -1)}.`, /no valid offset/],
    ['gigabytes from eight bytes', `${tensor(0, 2 ** 30, 0)}.`, /far larger than their data/],
    ['a string longer than the file', 'X\xff\xff\xff\x7f.', /ends early/],
    ['deep nesting', `]${'\x85'.repeat(100_000)}.`, /nested more than 64/],
    ['containers shared at each level', `]${'2\x86'.repeat(60)}.`, /more than 2000000 values/],
    ['a tensor under endless names', `${tensor(0, 2, 1)}${'2\x86'.repeat(20)}.`, /more than 50000 tensors/],
    ['too many instructions', `${'N0'.repeat(1_000_001)}N.`, /more than 2000000 instructions/],
  ])('refuses %s', (_, pickle, message) => {
    expect(() => readCheckpoint(archive(pickle))).toThrow(message);
  });

  it('ends a walk through a list that holds itself', () => {
    expect(readCheckpoint(archive(`]q\x00h\x00a${tensor(0, 2, 1)}a.`)).entries.map(({ name }) => name)).toEqual(['1']);
  });
});

it.each([
  [new Uint8Array(), /empty/],
  [latin1('version https://git-lfs.github.com/spec/v1\n'), /git lfs pull/],
  [latin1('<!doctype html>'), /neither a PyTorch nor a safetensors file/],
  [archive('N.', { 'a/constants.pkl': latin1('N.') }), /TorchScript/],
  [writeZip({ 'm.npy': new Uint8Array(1) }), /no data\.pkl/],
])('says what else a file is (%#)', (bytes, message) => {
  expect(() => readCheckpoint(bytes)).toThrow(message);
});

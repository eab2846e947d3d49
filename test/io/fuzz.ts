/** Seeded fuzzing of the readers of array, weight and table files. */
import { expect, it } from 'vitest';
import { readSystems } from '../../experiments/nbody/systems.js';
import { Random } from '../../experiments/random.js';
import { readNpy } from '../../src/io/npy.js';
import { readNpz } from '../../src/io/npz.js';
import { readCheckpoint } from '../../src/io/pytorch/checkpoint.js';
import { readSafetensors } from '../../src/io/safetensors.js';
import { FormatError, type StoredArray } from '../../src/io/stored-array.js';
import { listZipMembers, writeZip } from '../../src/io/zip.js';
import { latin1, torchFixture } from './pytorch/files.js';
import { fixture } from './samples.js';

interface Target {
  readonly seeds: Uint8Array[];
  /** Gives all arrays that it made. */
  readonly read: (bytes: Uint8Array) => ArrayBufferView[];
}

const WORDS = [
  ...[
    '\xff\xff\xff\xff',
    '\xff\xff\xff\x7f',
    '\0\0\0\0',
    '\0\0\0\x80',
    '\xff\xfe',
    '99999999999',
    '-1',
    '1e999',
    '__proto__',
  ],
  ...[
    '"',
    ',',
    ';',
    '\t',
    ' ',
    '\n',
    '\r',
    '.',
    '(',
    ')',
    '[',
    '{',
    '#',
    'True',
    '2\x86',
    'h\x00',
    'K\x00',
    'J\xff\xff\xff\x7f',
  ],
].map(latin1);

const TABLE = 'system,name,m,x,y,z,vx,vy,vz\n0,"a, b",5.25,0.1,-2e-3,0.3,0,0,0\n1,c,0.05,1.125,0.2,-0.3,0,2.2,0\n';
const dataOf = (arrays: Record<string, StoredArray>) => Object.values(arrays).map(({ data }) => data);
const readWeights = (bytes: Uint8Array) =>
  readCheckpoint(bytes).entries.flatMap(({ array }) => (array ? [array.data] : []));
const membersOf = (file: Uint8Array) =>
  Object.fromEntries(listZipMembers(file).map((member) => [member.name, member.read()]));

/** Changes the pickle and zips it again, so that the checksums let the change through. */
function pickleOf(name: string): Target {
  const members = membersOf(torchFixture(`${name}.pt`));
  const key = `${name}/data.pkl`;
  return { seeds: [members[key]], read: (bytes) => readWeights(writeZip({ ...members, [key]: bytes })) };
}

const TARGETS: Record<string, Target> = {
  npy: {
    seeds: [fixture('plain.npy'), fixture('version2.npy'), ...Object.values(membersOf(fixture('layouts.npz')))],
    read: (bytes) => [readNpy(bytes).data],
  },
  npz: { seeds: ['layouts.npz', 'stored.npz', 'zip64.npz'].map(fixture), read: (bytes) => dataOf(readNpz(bytes)) },
  safetensors: { seeds: [fixture('arrays.safetensors')], read: (bytes) => dataOf(readSafetensors(bytes).tensors) },
  'PyTorch container': { seeds: ['training.pt', 'legacy.pt'].map(torchFixture), read: readWeights },
  'pickle of tensors': pickleOf('protocol5'),
  'pickle of a module': pickleOf('module'),
  table: {
    seeds: [
      latin1(TABLE),
      latin1(`Title\r\n${TABLE.replaceAll(',', ';').replaceAll('.', ',')}`),
      latin1('1 2  3 4 5 6 7\n1.5 2 3 4 5 6 7\n'),
      new Uint8Array(Buffer.from(`\ufeff${TABLE.replaceAll(',', '\t')}`, 'utf16le')),
    ],
    read: (bytes) => readSystems(bytes, { warn: () => undefined }).systems.map(({ inputs }) => inputs),
  },
};

function mutate(seed: Uint8Array, random: Random): Uint8Array {
  const below = (count: number) => Math.floor(random.uniform(0, count));
  let bytes = seed;
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const [at, from, word] = [below(bytes.length), below(bytes.length), WORDS[below(WORDS.length)]];
    const piece = bytes.subarray(from, from + 1 + below(40));
    const options: [removed: number, inserted: Uint8Array[]][] = [
      [1, [Uint8Array.of(below(256))]],
      [1, [Uint8Array.of(bytes[at] ^ (1 << below(8)))]],
      [word.length, [word]],
      [0, [word]],
      [piece.length, [piece]],
      [0, new Array(1 + below(50)).fill(piece)],
      [1 + below(20), []],
    ];
    const [removed, inserted] = options[below(options.length)];
    bytes = Buffer.concat([bytes.subarray(0, at), ...inserted, bytes.subarray(at + removed)]);
  }
  return bytes;
}

/** Any exception but a `FormatError` is thrown. `largest` is the most memory in the arrays that one file gave. */
function fuzz(name: string, runs: number) {
  const { seeds, read } = TARGETS[name];
  const random = new Random(runs, name);
  const tally = { read: 0, refused: 0, largest: 0 };
  for (let run = 0; run < runs; run++) {
    const bytes = mutate(seeds[run % seeds.length], random);
    try {
      const size = [...new Set(read(bytes))].reduce((sum, { byteLength }) => sum + byteLength, 0);
      tally.largest = Math.max(tally.largest, size);
      tally.read++;
    } catch (cause) {
      if (!(cause instanceof FormatError))
        throw new Error(`Run ${run}: ${Buffer.from(bytes).toString('base64')}`, { cause });
      tally.refused++;
    }
  }
  return tally;
}

export function fuzzEveryReader(runs: number) {
  it.each(Object.keys(TARGETS))(`reads or refuses ${runs} changed files: %s`, (name) => {
    const { read, refused, largest } = fuzz(name, runs);
    expect(Math.min(read, refused)).toBeGreaterThan(0);
    // Twice the allowance for views that repeat their elements, since halves are widened.
    expect(largest).toBeLessThan(2 ** 25 + 2 ** 20);
  });
}

/** The files that `predict` takes. */
import { isNpy, readNpy } from '../../src/io/npy.js';
import { readNpz } from '../../src/io/npz.js';
import { FormatError, type StoredArray } from '../../src/io/stored-array.js';
import { isZip, listZipMembers } from '../../src/io/zip.js';
import { checkedValues } from '../checked-array.js';
import type { Columns } from '../csv/header.js';
import { readTable, type Row, type TableOptions } from '../csv/read.js';
import { INPUT_ARRAYS, packInputs } from './data.js';
import { FEATURES } from './model.js';

export interface NamedSystem {
  readonly name: string;
  /** The name of each body. */
  readonly bodies: readonly string[];
  /** `[bodies, 7]`: mass, position, velocity. */
  readonly inputs: Float32Array;
}

export interface Systems {
  readonly systems: readonly NamedSystem[];
  /** Whether the arrays had no axis of samples, so that those written have none either. */
  readonly isSingle?: boolean;
}

const alongAxes = (letter: string, stems: string[]): [string, string[]][] =>
  ['x', 'y', 'z'].map((axis) => {
    const spellings = [letter + axis, ...stems.flatMap((stem) => [stem + axis, axis + stem])];
    return [letter + axis, spellings.flatMap((name) => [name, `${name}0`, `${name}initial`])];
  });

const COLUMNS: Columns = {
  numbers: {
    m: ['m', 'mass'],
    ...Object.fromEntries([...alongAxes('', ['pos', 'position']), ...alongAxes('v', ['vel', 'velocity'])]),
  },
  labels: { system: ['system', 'systemid', 'sample', 'sampleid'], body: ['body', 'name', 'bodyid', 'id'] },
};

/** The start of the container of Excel 97 to 2003, and a member of each later kind of workbook. */
const OLD_WORKBOOK = '208,207,17,224';
const WORKBOOK_MEMBERS = ['[Content_Types].xml', 'content.xml'];

/** Tells arrays from tables by their content. */
export function readSystems(bytes: Uint8Array, options: TableOptions): Systems {
  const members = isZip(bytes) ? listZipMembers(bytes).map(({ name }) => name) : undefined;
  if (bytes.subarray(0, 4).join() === OLD_WORKBOOK || members?.some((name) => WORKBOOK_MEMBERS.includes(name))) {
    throw new FormatError('This is a workbook. Save its sheet as CSV.');
  }
  if (members) return fromArchive(readNpz(bytes, INPUT_ARRAYS));
  return isNpy(bytes) ? fromArray(readNpy(bytes)) : fromTable(bytes, options);
}

function fromArchive(arrays: Record<string, StoredArray>): Systems {
  const isSingle = arrays.m.shape.length === 1;
  const batched = Object.fromEntries(
    Object.entries(arrays).map(([name, array]) => [name, isSingle ? { ...array, shape: [1, ...array.shape] } : array]),
  );
  return { systems: numbered(packInputs(batched), batched.m.shape[1]), isSingle };
}

function fromArray(array: StoredArray): Systems {
  const isSingle = array.shape.length === 2;
  const shape = isSingle ? [1, ...array.shape] : array.shape;
  if (shape.length !== 3 || shape[2] !== FEATURES || shape.includes(0)) {
    throw new FormatError(
      `The array has shape [${array.shape.join()}]. Save it as [samples,bodies,${FEATURES}] or [bodies,${FEATURES}], ` +
        'with the mass, position and velocity of each body.',
    );
  }
  const inputs = checkedValues('array', { ...array, shape }, shape, { model: 'array', item: 'sample' });
  return { systems: numbered(inputs, shape[1]), isSingle };
}

function numbered(inputs: Float32Array, count: number): NamedSystem[] {
  const bodies = Array.from({ length: count }, (_, body) => `${body}`);
  const stride = count * FEATURES;
  return Array.from({ length: inputs.length / stride }, (_, index) => {
    return { name: `${index}`, bodies, inputs: inputs.subarray(index * stride, (index + 1) * stride) };
  });
}

function fromTable(bytes: Uint8Array, options: TableOptions): Systems {
  const { rows, ignored } = readTable(bytes, COLUMNS, options);
  if (rows[0].labels.system === undefined && ignored.length > 0) {
    const names = ignored.map((heading) => JSON.stringify(heading)).join(', ');
    options.warn(`The table has no column "system", so all rows are one system. Not read: ${names}.`);
  }
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const name = plainLabel(row.labels.system ?? '0');
    if (name === '') throw new FormatError(`Line ${row.line} has no value in column system. Fill it in.`);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(row);
  }
  const systems = [...groups].map(([name, members]) => ({
    name,
    bodies: members.map(({ labels }, body) => plainLabel(labels.body || `${body}`)),
    inputs: Float32Array.from(members.flatMap(({ numbers }) => numbers)),
  }));
  return { systems };
}

/** A script that saves all columns as floats writes system 3 as 3.0, or as 3.000e+00. */
function plainLabel(label: string): string {
  const value = /^\d+([.,]0+|[.,]\d+e[+-]\d+)$/i.test(label) ? Number(label.replace(',', '.')) : NaN;
  return Number.isSafeInteger(value) ? `${value}` : label.normalize();
}

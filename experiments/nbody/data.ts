import * as tf from '@tensorflow/tfjs';
import { join } from 'node:path';
import { readNpz } from '../../src/io/npz.js';
import { FormatError, toFloat32, type StoredArray } from '../../src/io/stored-array.js';
import { listFolder, parseFile } from '../files.js';
import { InputError } from '../input-error.js';
import type { Dataset } from '../task.js';
import { FEATURES } from './model.js';

/** `inputs` is `[batch, bodies, 7]`: mass, position, velocity. `targets` is `[batch, bodies, 3]`. */
export type NBodyBatch = Record<'inputs' | 'targets', tf.Tensor>;

const ARRAY_NAMES = ['m', 'x_initial', 'v_initial', 'x_final'];
const REMEDY = 'Give --data a folder like the one that "generate nbody" writes.';

export function fileOf(split: string): string {
  return `${split}.npz`;
}

export async function loadSplits(
  folder: string,
  required: readonly string[],
  optional: readonly string[],
): Promise<Record<string, NBodyData>> {
  const present = await listFolder(folder, REMEDY);
  const names = [...required, ...optional.filter((split) => present.includes(fileOf(split)))];
  if (names.length === 0) throw new InputError(`${folder} has none of ${optional.map(fileOf).join(', ')}. ${REMEDY}`);
  const parse = (bytes: Uint8Array): NBodyData => new NBodyData(readNpz(bytes, ARRAY_NAMES));
  const splits: Record<string, NBodyData> = {};
  for (const split of names) splits[split] = await parseFile(join(folder, fileOf(split)), REMEDY, parse);
  return splits;
}

/** One split, rounded to float32 and otherwise as in its file: neither centred nor scaled. */
export class NBodyData implements Dataset<NBodyBatch> {
  readonly size: number;
  readonly bodies: number;
  private readonly inputs: Float32Array;
  private readonly targets: Float32Array;

  constructor(arrays: Record<string, StoredArray>) {
    const { shape } = arrays.m;
    if (shape.length !== 2 || shape.includes(0)) {
      throw new FormatError(`"m" has shape [${shape.join()}]. Save it as [samples,bodies], with at least one of each.`);
    }
    [this.size, this.bodies] = shape;
    const [masses, positions, velocities, targets] = ARRAY_NAMES.map((name) =>
      checkedValues(name, arrays[name], name === 'm' ? shape : [...shape, 3]),
    );
    this.targets = targets;
    this.inputs = new Float32Array(masses.length * FEATURES);
    masses.forEach((mass, body) => {
      const [start, end] = [3 * body, 3 * body + 3];
      this.inputs.set([mass, ...positions.subarray(start, end), ...velocities.subarray(start, end)], body * FEATURES);
    });
  }

  batch(indices: readonly number[]): NBodyBatch {
    const gather = (values: Float32Array, width: number): tf.Tensor => {
      const stride = this.bodies * width;
      const rows = new Float32Array(indices.length * stride);
      indices.forEach((sample, row) => rows.set(values.subarray(sample * stride, (sample + 1) * stride), row * stride));
      return tf.tensor(rows, [indices.length, this.bodies, width]);
    };
    return { inputs: gather(this.inputs, FEATURES), targets: gather(this.targets, 3) };
  }
}

function checkedValues(name: string, array: StoredArray, shape: readonly number[]): Float32Array {
  if (array.shape.join() !== shape.join()) {
    throw new FormatError(`"${name}" has shape [${array.shape.join()}]. Save it as [${shape.join()}], to match "m".`);
  }
  const values = toFloat32(array);
  const at = values.findIndex((value) => !Number.isFinite(value));
  if (at >= 0) {
    const sample = Math.floor(at / (values.length / shape[0]));
    throw new FormatError(
      `"${name}" holds ${array.data[at]} in sample ${sample}, which is not a finite float32. Remove that sample.`,
    );
  }
  return values;
}

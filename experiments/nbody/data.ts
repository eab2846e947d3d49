import * as tf from '@tensorflow/tfjs';
import { readNpz } from '../../src/io/npz.js';
import { FormatError, type StoredArray } from '../../src/io/stored-array.js';
import { checkedValues } from '../checked-array.js';
import { splitLoader } from '../npz-splits.js';
import type { Dataset } from '../task.js';
import { FEATURES } from './model.js';

/** `inputs` is `[batch, bodies, 7]`: mass, position, velocity. `targets` is `[batch, bodies, 3]`. */
export type NBodyBatch = Record<'inputs' | 'targets', tf.Tensor>;

export const INPUT_ARRAYS = ['m', 'x_initial', 'v_initial'];
const BY_MASSES = { model: 'm', item: 'sample' };

export const loadSplits = splitLoader('nbody', (bytes) => new NBodyData(readNpz(bytes, [...INPUT_ARRAYS, 'x_final'])));

/** `[samples, bodies, 7]`, from the arrays of a file. */
export function packInputs(arrays: Readonly<Record<string, StoredArray>>): Float32Array {
  const { shape } = arrays.m;
  if (shape.length !== 2 || shape.includes(0)) {
    throw new FormatError(`"m" has shape [${shape.join()}]. Save it as [samples,bodies], with at least one of each.`);
  }
  const [masses, positions, velocities] = INPUT_ARRAYS.map((name) =>
    checkedValues(name, arrays[name], name === 'm' ? shape : [...shape, 3], BY_MASSES),
  );
  const inputs = new Float32Array(masses.length * FEATURES);
  masses.forEach((mass, body) => {
    const [start, end] = [3 * body, 3 * body + 3];
    inputs.set([mass, ...positions.subarray(start, end), ...velocities.subarray(start, end)], body * FEATURES);
  });
  return inputs;
}

/** One split, rounded to float32 and otherwise as in its file: neither centred nor scaled. */
export class NBodyData implements Dataset<NBodyBatch> {
  readonly size: number;
  readonly bodies: number;
  private readonly inputs: Float32Array;
  private readonly targets: Float32Array;

  constructor(arrays: Record<string, StoredArray>) {
    this.inputs = packInputs(arrays);
    [this.size, this.bodies] = arrays.m.shape;
    this.targets = checkedValues('x_final', arrays.x_final, [...arrays.m.shape, 3], BY_MASSES);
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

import * as tf from '@tensorflow/tfjs';
import { rangeOf } from '../meshes/surface.js';
import { dot, vectorAt } from '../meshes/vector.js';
import type { Dataset } from '../task.js';
import { reorient } from './orientation.js';
import type { Artery } from './preprocess.js';
import type { Source } from './source.js';

/** Meshes packed into one sequence. Each tensor is `[1, vertices, width]`, except for `setIds`, `[1, vertices]`. */
export type ArteryBatch = Record<'positions' | 'normals' | 'distances' | 'wss' | 'mask' | 'setIds', tf.Tensor>;

/** How large an artery is. Lengths are in centimetres. */
export type Sizes = Readonly<Record<'inletDiameter' | 'length' | 'vertices', number>>;

/** What stays in memory of a sample. */
export interface Entry {
  readonly id: number;
  readonly sizes: Sizes;
  /** Over the scored vertices: their number, and the sum of |wss|². */
  readonly scored: number;
  readonly squares: number;
  readonly read: () => Promise<Artery>;
}

export function sizesOf({ inletDiameter, distances }: Artery): Sizes {
  return { inletDiameter, length: rangeOf(distances)[1], vertices: distances.length };
}

export function entryOf(id: number, artery: Artery, read: () => Promise<Artery>): Entry {
  const { mask, wss } = artery;
  const scored = mask.reduce((sum, isScored) => sum + isScored, 0);
  const squares = mask.reduce((sum, isScored, v) => sum + isScored * dot(vectorAt(wss, v), vectorAt(wss, v)), 0);
  return { id, sizes: sizesOf(artery), scored, squares, read };
}

/** Arteries that are read when they are needed, each in its own fixed random orientation. */
export class ArteryData implements Dataset<ArteryBatch> {
  readonly size: number;
  readonly synthetic: boolean;

  constructor(
    readonly entries: readonly Entry[],
    readonly kind: Source['kind'],
  ) {
    this.size = entries.length;
    this.synthetic = kind === 'surrogate';
  }

  async artery(index: number): Promise<Artery> {
    const { id, read } = this.entries[index];
    return reorient(await read(), id);
  }

  async batch(indices: readonly number[]): Promise<ArteryBatch> {
    const arteries: Artery[] = [];
    for (const index of indices) arteries.push(await this.artery(index));
    return pack(arteries);
  }
}

export function pack(arteries: readonly Artery[]): ArteryBatch {
  const total = arteries.reduce((sum, { mask }) => sum + mask.length, 0);
  const join = (key: Exclude<keyof ArteryBatch, 'setIds'>, width: number): tf.Tensor => {
    const values = new Float32Array(total * width);
    arteries.reduce((at, artery) => (values.set(artery[key], at), at + artery[key].length), 0);
    return tf.tensor(values, [1, total, width]);
  };
  const ids = new Int32Array(total);
  arteries.reduce((at, { mask }, id) => (ids.fill(id, at), at + mask.length), 0);
  return {
    positions: join('positions', 3),
    normals: join('normals', 3),
    distances: join('distances', 1),
    wss: join('wss', 3),
    mask: join('mask', 1),
    setIds: tf.tensor(ids, [1, total], 'int32'),
  };
}

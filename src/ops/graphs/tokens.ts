/** Which vertices become the centres of LaB-GATr's tokens, and which tokens each vertex belongs to. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { checkTensor, formatShape } from '../checks.js';
import { parseOptions, positiveInteger, type SchemaOf } from '../options.js';
import { sampleFarthest, samplingSettings, type SamplingOptions } from './farthest-points.js';
import { KdTree } from './kd-tree.js';
import { checkCoordinates } from './points.js';

/** Options of {@link tokenize}. */
export interface TokenizeOptions extends SamplingOptions {
  /** A mesh of n vertices gets ⌈ratio · n⌉ tokens. */
  readonly ratio: number;
  /** The number of tokens that a vertex is interpolated from. The default is 3, for surfaces. Volumes take 4. */
  readonly neighbours?: number;
  /** `[batch, vertices]`: vertices with the same number form one mesh, and −1 is padding. By default a row is a mesh. */
  readonly setIds?: tf.Tensor;
}

/** int32 tensors, which the caller disposes. Numbers count within a row of the batch, and −1 stands for none. */
export type Tokens = {
  /** `[batch, tokens]`: the vertex at the centre of each token. */
  readonly centres: tf.Tensor;
  /** `[batch, vertices, neighbours]`: the tokens nearest to each vertex, the nearest first. */
  readonly neighbours: tf.Tensor;
  /** `[batch, tokens]`: the mesh that each token belongs to. */
  readonly tokenSetIds: tf.Tensor;
};

const settings = z.strictObject({
  ...samplingSettings.shape,
  ratio: z.number().positive().max(1),
  neighbours: positiveInteger.default(3),
  setIds: z.instanceof(tf.Tensor, { error: 'Pass a tensor' }).optional(),
} satisfies SchemaOf<TokenizeOptions>);

/**
 * Chooses tokens by farthest-point sampling. It is done once for a mesh: no rotation, mirror or translation changes the
 * result, except through ties, and neither do the other meshes of the batch.
 *
 * @param positions `[batch, vertices, 3]`
 */
export async function tokenize(positions: tf.Tensor, options: TokenizeOptions): Promise<Tokens> {
  const { setIds, ratio, ...sampling } = parseOptions('tokenize', settings, options);
  checkTensor('tokenize', 'positions', positions);
  const [batch, vertices] = positions.shape;
  if (positions.rank !== 3 || positions.shape[2] !== 3) {
    throw new Error(
      `tokenize: positions has shape ${formatShape(positions.shape)}. Give it the axes [batch, vertices, 3].`,
    );
  }
  if (setIds && !tf.util.arraysEqual(setIds.shape, [batch, vertices])) {
    throw new Error(
      `tokenize: setIds has shape ${formatShape(setIds.shape)}. Give it the shape [${batch},${vertices}].`,
    );
  }
  const ids = setIds ? Int32Array.from(await setIds.data()) : new Int32Array(batch * vertices);
  const countOf = (size: number): number => tokenCount(ratio, size);
  return tokenizeArrays(await positions.data<'float32'>(), ids, [batch, vertices], { ...sampling, countOf });
}

export function tokenCount(ratio: number, vertices: number): number {
  // 0.07 · 100 is a little over 7 in floating point.
  return Math.ceil(ratio * vertices * (1 - 1e-12));
}

export function tokenizeArrays(
  coordinates: Float32Array,
  ids: Int32Array,
  [batch, vertices]: readonly number[],
  { countOf, neighbours: k, seed }: { countOf: (vertices: number) => number; neighbours: number; seed: number },
): Tokens {
  checkCoordinates('tokenize', coordinates, 3, (vertex) => ids[vertex] >= 0);
  const neighbours = new Int32Array(batch * vertices * k).fill(-1);
  const rows = setsByRow(ids, batch).map((sets) => {
    const centres: number[] = [];
    for (const members of sets) {
      const own = gatherPoints(coordinates, members);
      const chosen = sampleFarthest(own, 3, countOf(members.length), seed);
      const tree = new KdTree(gatherPoints(own, chosen), 3);
      members.forEach((vertex, at) => {
        tree.nearest(own, at, k).forEach((token, rank) => (neighbours[vertex * k + rank] = centres.length + token));
      });
      for (const at of chosen) centres.push(members[at]);
    }
    return centres;
  });
  const tokens = rows.reduce((most, { length }) => Math.max(most, length), 0);
  const perToken = (valueAt: (vertex: number) => number): tf.Tensor => {
    const values = new Int32Array(batch * tokens).fill(-1);
    rows.forEach((centres, row) => values.set(centres.map(valueAt), row * tokens));
    return tf.tensor(values, [batch, tokens], 'int32');
  };
  return {
    centres: perToken((vertex) => vertex % vertices),
    neighbours: tf.tensor(neighbours, [batch, vertices, k], 'int32'),
    tokenSetIds: perToken((vertex) => ids[vertex]),
  };
}

/** For each row of `ids`, `[batch, items]`, its sets in the order of their numbers, each as places in `ids`. */
export function setsByRow(ids: Int32Array, batch: number): number[][][] {
  const items = ids.length / batch;
  return Array.from({ length: batch }, (_, row) => {
    const sets = new Map<number, number[]>();
    for (let at = row * items; at < (row + 1) * items; at++) {
      if (ids[at] >= 0 && !sets.get(ids[at])?.push(at)) sets.set(ids[at], [at]);
    }
    return [...sets].sort(([a], [b]) => a - b).map(([, members]) => members);
  });
}

function gatherPoints(coordinates: Float32Array, points: ArrayLike<number>): Float32Array {
  return new Float32Array(3 * points.length).map((_, at) => coordinates[3 * points[Math.floor(at / 3)] + (at % 3)]);
}

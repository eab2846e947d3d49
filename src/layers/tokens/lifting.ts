/** From tokens to the output: at each vertex, or for each mesh. */
import * as tf from '@tensorflow/tfjs';
import type { Channels } from '../../ops/features.js';
import { aggregating, picking } from '../../ops/graphs/indices.js';
import { setsByRow } from '../../ops/graphs/tokens.js';
import type { Scope } from '../scope.js';
import type { Cloud } from './cloud.js';
import { hiddenChannels, rowMlp, type RowMlp } from './row-mlp.js';
import { moveRows, type Rows } from './rows.js';

/** A vertex at a centre takes that token alone. */
const LEAST_SQUARED_DISTANCE = 1e-16;

/** The MLP that makes the output of a token and of the input. */
export function readoutMlp(
  scope: Scope,
  channels: Record<'token' | 'input' | 'output', Channels>,
  hidden: number,
): RowMlp {
  const { token, input, output } = channels;
  const both = { mv: token.mv + input.mv, scalars: token.scalars + input.scalars };
  return rowMlp(scope, [both, hiddenChannels(hidden), hiddenChannels(hidden), output], true);
}

/** At each vertex, the mean of its nearest tokens, weighted by their inverse squared distances. */
export function interpolate(z: Rows, { vertices, tokens, neighbours }: Cloud): Rows {
  const picks = neighbours.map((rows) => picking(tokens.ids.length, rows));
  const squares = picks.map((pick) => {
    const offsets = tf.sub(vertices.positions, moveRows([tokens.positions], pick)[0]);
    return tf.maximum(tf.sum(tf.square(offsets), 1), LEAST_SQUARED_DISTANCE);
  });
  // Relative to the nearest token's, the weights stay within float32, and add up to at least 1 except in padding.
  const weights = neighbours.map((rows, rank) => {
    const present = tf.tensor1d(Float32Array.from(rows, (row) => Number(row >= 0)));
    return rank === 0 ? present : tf.mul(present, tf.div(squares[0], squares[rank]));
  });
  const total = tf.maximum(tf.addN(weights), 0.5);
  return z.map((values) =>
    tf.tidy(() => {
      const column = [vertices.ids.length, ...values.shape.slice(1).fill(1)];
      const term = (rank: number): tf.Tensor =>
        tf.mul(moveRows([values], picks[rank])[0], tf.reshape(tf.div(weights[rank], total), column));
      return tf.addN(picks.map((_, rank) => tf.tidy(() => term(rank))));
    }),
  );
}

/** The meshes of a batch in the order of their numbers. Each row of the batch has room for `perRow` of them. */
export interface Meshes {
  readonly perRow: number;
  /** For each item, the place of its mesh, or −1. */
  readonly places: Int32Array;
  /** The number of the mesh at each place, or −1. */
  readonly ids: Int32Array;
}

export function listMeshes(itemIds: Int32Array, batch: number): Meshes {
  const rows = setsByRow(itemIds, batch);
  const perRow = rows.reduce((most, { length }) => Math.max(most, length), 1);
  const [places, ids] = [itemIds.length, batch * perRow].map((length) => new Int32Array(length).fill(-1));
  rows.forEach((sets, row) =>
    sets.forEach((members, at) => {
      ids[row * perRow + at] = itemIds[members[0]];
      for (const member of members) places[member] = row * perRow + at;
    }),
  );
  return { perRow, places, ids };
}

export function meanOverMeshes(rows: Rows, { places, ids }: Meshes): Rows {
  return moveRows(rows, aggregating(ids.length, places, 'mean'));
}

export interface Extended {
  readonly rows: Rows;
  /** The length of a row of the batch. */
  readonly items: number;
  readonly ids: Int32Array;
  /** The row of each mesh's class token, or −1, in the order of `listMeshes`. */
  readonly classRows: Int32Array;
}

/** Lays out each mesh as the mean of its tokens and then the tokens, with all padding at the end of its row. */
export function addClassTokens(z: Rows, tokenIds: Int32Array, batch: number): Extended {
  const meshes = listMeshes(tokenIds, batch);
  const items = tokenIds.length / Math.max(batch, 1) + meshes.perRow;
  const filled = (length: number): Int32Array => new Int32Array(length).fill(-1);
  const [sources, ids, classRows] = [batch * items, batch * items, meshes.ids.length].map(filled);
  setsByRow(tokenIds, batch).forEach((sets, row) => {
    let next = row * items;
    sets.forEach((members, at) => {
      const place = row * meshes.perRow + at;
      classRows[place] = next;
      ids.fill(meshes.ids[place], next, next + 1 + members.length);
      sources[next++] = tokenIds.length + place;
      for (const member of members) sources[next++] = member;
    });
  });
  const all = meanOverMeshes(z, meshes).map((means, kind) => tf.concat([z[kind], means]));
  return { rows: moveRows(all, picking(tokenIds.length + meshes.ids.length, sources)), items, ids, classRows };
}

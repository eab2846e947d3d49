/** The inputs of a tokenising layer, checked, with the batch folded into the rows. */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../../algebra/algebra.js';
import { checkTensor } from '../../ops/checks.js';
import { picking, readIndices } from '../../ops/graphs/indices.js';
import type { Random } from '../../ops/random.js';
import { itemsOf, type Items } from '../../ops/sets.js';
import type { Named } from '../base-layer.js';
import { joinFactor, type JoinReference } from '../join-reference.js';
import { MAIN } from '../multivector-layer.js';
import { clearRows, moveRows, readRows, tileRows, untileRows, type Rows } from './rows.js';

/** The vertices or the tokens of a batch. */
export interface Level {
  readonly items: Items;
  /** The mesh of each row, or −1 for padding. */
  readonly ids: Int32Array;
  /** `[rows, 1]`: the factor of the join, which is the same throughout a mesh. */
  readonly reference: tf.Tensor;
  /** `[rows, 3]`. Zeros for a layer that takes none. */
  readonly positions: tf.Tensor;
}

export interface Cloud {
  /** What the vertices hold. */
  readonly x: Rows;
  readonly vertices: Level;
  readonly tokens: Level;
  /** For each token, the row of its centre. */
  readonly centres: Int32Array;
  /** The row of each vertex's nearest token, then that of its second nearest, and so on. −1 stands for none. */
  readonly neighbours: readonly Int32Array[];
  /** Given in training only. */
  readonly random?: Random;
}

export function readSetIds(who: string, setIds: tf.Tensor | undefined, rows: number): Int32Array {
  return setIds ? readIndices(who, 'setIds', setIds, 2 ** 31, -1) : new Int32Array(rows);
}

/** A row that is one whole set needs no ids, which saves attention some work. */
export function itemsWith(who: string, ids: Int32Array, [batch, items]: readonly number[]): Items {
  return itemsOf(who, [batch, items], ids.some(Boolean) ? tf.tensor(ids, [batch, items], 'int32') : undefined);
}

export function readCloud(who: string, inputs: Named<tf.Tensor>, choice: JoinReference, random?: Random): Cloud {
  const [batch = 0, count = 0] = inputs.multivectors?.shape ?? [];
  const tokenCount = inputs.centres?.shape[1] ?? 0;
  const ids = readSetIds(who, inputs.setIds, batch * count);
  const centres = readRowNumbers(who, inputs, 'centres', count);
  const tokenIds = centres.map((vertex) => (vertex < 0 ? -1 : ids[vertex]));
  const nearest = readRowNumbers(who, inputs, 'neighbours', tokenCount);
  const width = inputs.neighbours?.shape[2] ?? 0;
  const neighbours = Array.from({ length: width }, (_, rank) =>
    ids.map((id, vertex) => {
      const token = id < 0 ? -1 : nearest[vertex * width + rank];
      if (id < 0 || (token < 0 ? rank > 0 : tokenIds[token] === id)) return token;
      throw new Error(
        `${who}: neighbours gives vertex ${vertex % count} no token of its own set. ` +
          'Pass the same setIds here as to tokenize().',
      );
    }),
  );

  const x = clearRows(readRows(who, inputs, MAIN), ids);
  if (inputs.positions) checkTensor(who, 'positions', inputs.positions);
  const [positions] = clearRows([inputs.positions?.reshape([ids.length, 3]) ?? tf.zeros([ids.length, 3])], ids);
  const items = itemsWith(who, ids, [batch, count]);
  const factor = joinFactor(who, PGA, choice, { x: tileRows(x), items, leading: [batch, count] }) as tf.Tensor;
  const [reference] = untileRows({ tensor: factor, mv: 0, scalars: 1 }, ids.length);
  const atCentres = moveRows([reference, positions], picking(ids.length, centres));
  const tokenItems = itemsWith(who, tokenIds, [batch, tokenCount]);
  return {
    x,
    vertices: { items, ids, reference, positions },
    tokens: { items: tokenItems, ids: tokenIds, reference: atCentres[0], positions: atCentres[1] },
    centres,
    neighbours,
    random,
  };
}

/** Numbers that count up to `count` within each row of the batch, as numbers that count through the whole batch. */
function readRowNumbers(who: string, inputs: Named<tf.Tensor>, name: string, count: number): Int32Array {
  const indices = inputs[name];
  if (!indices) return new Int32Array();
  const perRow = indices.size / indices.shape[0];
  return readIndices(who, name, indices, count, -1).map((n, at) => (n < 0 ? n : n + count * Math.floor(at / perRow)));
}

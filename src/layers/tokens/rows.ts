/** Between tiled modules, vertices and tokens travel as ordinary tensors, so that sparse matrices can move their rows. */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../../algebra/algebra.js';
import type { SparseMatrix } from '../../kernels/sparse-matrix.js';
import { sparseRows } from '../../kernels/sparse-rows.js';
import { checkTensor } from '../../ops/checks.js';
import { fromFeatures, toFeatures, type Features } from '../../ops/features.js';
import { counting, picking } from '../../ops/graphs/indices.js';
import type { Named } from '../base-layer.js';
import type { Pair } from '../input-shapes.js';

/** Multivectors `[rows, channels, 16]`, and then scalars `[rows, channels]` if there are any. */
export type Rows = readonly tf.Tensor[];

export function readRows(who: string, inputs: Named<tf.Tensor>, names: Pair): Rows {
  return names.flatMap((name) => {
    const x = inputs[name];
    if (!x || x.shape[2] === 0) return [];
    checkTensor(who, name, x);
    return [tf.reshape(x, [x.shape[0] * (x.shape[1] ?? 0), ...x.shape.slice(2)])];
  });
}

export function unfoldRows(rows: Rows, batch: number, items: number): tf.Tensor[] {
  return rows.map((x) => tf.reshape(x, [batch, items, ...x.shape.slice(1)]));
}

export function moveRows(rows: Rows, matrix: SparseMatrix): Rows {
  return rows.map((x) => sparseRows.run([x], matrix)[0]);
}

/** Sets the rows whose id is negative to zero, whatever they held. */
export function clearRows(rows: Rows, ids: Int32Array): Rows {
  if (ids.every((id) => id >= 0)) return rows;
  const kept = counting(ids.length).map((row) => (ids[row] < 0 ? -1 : row));
  return moveRows(rows, picking(ids.length, kept));
}

export function joinChannels(parts: readonly Rows[]): Rows {
  const kinds = [0, 1].map((kind) => parts.flatMap((part) => part.slice(kind, kind + 1)));
  return kinds.filter(({ length }) => length > 0).map((tensors) => tf.concat(tensors, 1));
}

export function tileRows([multivectors, scalars]: Rows): Features {
  return toFeatures(PGA, { multivectors, scalars }, [multivectors.shape[0]]);
}

export function untileRows(x: Features, count: number): Rows {
  return fromFeatures(PGA, x, [count]);
}

/** `[rows, 1]`, as the factor of a join. */
export function tileReference(reference: tf.Tensor): tf.Tensor {
  return toFeatures(PGA, { scalars: reference }, [reference.shape[0]]).tensor;
}

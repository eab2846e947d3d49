/** Tiled multivectors that store only some of their grades. The others are known to be zero, and cost nothing. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { bladesOf, unionOf, type Grades } from '../../algebra/paths.js';
import { formula, type Formula, type Operand } from '../../kernels/formula/formula.js';
import { tileWidth } from '../../kernels/layout.js';
import { rowwise } from '../../kernels/rowwise.js';
import type { SparseMatrix } from '../../kernels/sparse-matrix.js';
import { sparseRows } from '../../kernels/sparse-rows.js';
import { untile } from '../../kernels/tiles.js';
import { tileFields } from '../features.js';

export interface Layout {
  readonly channels: number;
  readonly grades: Grades;
}

/** Plain numbers are multivectors of grade 0. */
export function scalarLayout(channels: number): Layout {
  return { channels, grades: [0] };
}

export function featuresOf(algebra: Algebra, { channels, grades }: Layout): number {
  return channels * bladesOf(algebra, grades).length;
}

export function gradedOperand(algebra: Algebra, grades: Grades): Operand {
  return { fields: [{ size: bladesOf(algebra, grades).length, axis: 0 }] };
}

/** Weights `[channels, size]`. */
export function perChannel(size: number): Operand {
  return { fields: [{ size, axis: 0 }], shared: true };
}

export function runFormula(definition: Formula, channels: number, inputs: readonly tf.Tensor[]): tf.Tensor {
  return rowwise.run(inputs, { formula: definition, channels: [channels] })[0];
}

/** @param x Its entries are in the order `[rows, channels, components]`. */
export function toTiled(x: tf.Tensor, rows: number, channels: number, components = 1): tf.Tensor {
  return tileFields([x], rows, [{ channels, components }]);
}

/** Gives `[rows, channels, components]` under `shape`. */
export function toPlain(tiled: tf.Tensor, rows: number, shape: number[], components = 1): tf.Tensor {
  const fields = [{ channels: (tiled.shape[1] ?? 0) / components, components }];
  return untile.run([tiled], { rows, width: tileWidth(rows), fields, shapes: [shape] })[0];
}

/** Applies matrices with the same columns to the rows of a tiled tensor. */
export function moveRows(tiled: tf.Tensor, ...matrices: SparseMatrix[]): tf.Tensor[] {
  const [{ columns }, features = 0] = [matrices[0], tiled.shape[1]];
  const plain = toPlain(tiled, columns, [columns, features]);
  return matrices.map((matrix) => toTiled(sparseRows.run([plain], matrix)[0], matrix.rows, features));
}

const widening = memoize((algebra: Algebra, from: Grades, to: Grades) => {
  const wide = bladesOf(algebra, to);
  return formula([gradedOperand(algebra, from)], ([x]) => [
    [
      x.place(
        wide.length,
        bladesOf(algebra, from).map((blade) => wide.indexOf(blade)),
      ),
    ],
  ]);
});

/** Stores zeros for further grades. */
export function widen(algebra: Algebra, x: tf.Tensor, { channels, grades }: Layout, wider: Grades): tf.Tensor {
  return grades.length === wider.length ? x : runFormula(widening(algebra, grades, wider), channels, [x]);
}

export function concatenatedLayout(layouts: readonly Layout[]): Layout {
  return {
    channels: layouts.reduce((sum, { channels }) => sum + channels, 0),
    grades: unionOf(...layouts.map(({ grades }) => grades)),
  };
}

export function concatenateChannels(
  algebra: Algebra,
  parts: readonly tf.Tensor[],
  layouts: readonly Layout[],
): tf.Tensor {
  if (parts.length === 1) return parts[0];
  const { channels, grades } = concatenatedLayout(layouts);
  const [[blocks, , width = 0], blades] = [parts[0].shape, bladesOf(algebra, grades).length];
  const byBlade = parts.map((part, i) =>
    tf.reshape(widen(algebra, part, layouts[i], grades), [blocks, blades, layouts[i].channels * width]),
  );
  return blocks === 0
    ? tf.zeros([0, blades * channels, width])
    : tf.reshape(tf.concat(byBlade, 2), [blocks, blades * channels, width]);
}

/** Exchanges the two axes that the features are made of, of which the first has `length` entries. */
export function transposeFeatures(tiled: tf.Tensor, length: number): tf.Tensor {
  const [blocks, features = 0, width = 0] = tiled.shape;
  if (blocks === 0) return tiled;
  return tf.reshape(
    tf.transpose(tf.reshape(tiled, [blocks, length, features / length, width]), [0, 2, 1, 3]),
    tiled.shape,
  );
}

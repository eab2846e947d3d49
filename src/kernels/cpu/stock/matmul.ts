/** `tf.matMul`. A task copies a panel of the right factor's columns to scratch memory, and multiplies rows by it. */
import * as tf from '@tensorflow/tfjs';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask, WIDTH } from '../runner.js';
import { columnsPerPass, gemm } from '../tuned/gemm.js';
import { transposeVectors } from '../tuned/squares.js';
import type { Overrides } from './override.js';

/** The rows of one unit of work, and the length of the inner axis that stays in the nearest cache. */
const [ROWS, DEPTH] = [240, 256];

const FACTORS = {
  ...({
    a: 'pointer',
    aRow: 'int',
    aInner: 'int',
    b: 'pointer',
    bInner: 'int',
    bColumn: 'int',
    out: 'pointer',
  } as const),
  ...({ rows: 'int', inner: 'int', columns: 'int' } as const),
  /** For each matrix of the result, where its two factors start. */
  starts: 'table',
} as const;

const kernel = new k.Kernel(
  { ...FACTORS, bands: 'int', panels: 'int', units: 'int', perTask: 'int' },
  (m, task, scratch) => {
    const width = columnsPerPass(k.lanes()) * WIDTH;
    const [panel, sums] = [scratch, scratch.at(DEPTH * width)];
    k.shareOf(task, m.perTask, m.units, (unit) => {
      const [matrix, left, top] = [
        unit.div(m.panels.mul(m.bands)),
        unit.rem(m.panels).mul(width),
        unit.div(m.panels).rem(m.bands).mul(ROWS),
      ];
      const [rows, columns] = [m.rows.sub(top).min(ROWS), m.columns.sub(left).min(width)];
      const a = m.a.at(m.starts.int(matrix.mul(2)).add(top.mul(m.aRow)));
      const b = m.b.at(m.starts.int(matrix.mul(2).add(1)).add(left.mul(m.bColumn)));
      const base = k.nullPointer().variable();
      k.range(0, m.inner, DEPTH, (first) => {
        const inner = m.inner.sub(first).min(DEPTH);
        pack(b.at(first.mul(m.bInner)), m.bInner, m.bColumn, inner, columns, panel, width);
        gemm({
          ...{ out: sums, outRow: width, outColumn: WIDTH, base },
          ...{ w: a.at(first.mul(m.aInner)), wRow: m.aRow, wInner: m.aInner, wGroup: 0 },
          ...{ x: panel, xInner: width, xGroup: 0, xColumn: WIDTH },
          ...{ rows, columns: width / WIDTH, groups: 1, inner, coefficient: 1 },
        });
        base.set(sums);
      });
      k.repeat(rows, (row) => {
        const to = m.out.at(matrix.mul(m.rows).add(top).add(row).mul(m.columns).add(left));
        k.copyValues(columns, sums.at(row.mul(width)), to);
      });
    });
  },
);

/** Writes `[inner, width]`, with zeros past `columns`. One of the two strides is 1. */
function pack(
  b: k.Pointer,
  bInner: k.Int,
  bColumn: k.Int,
  inner: k.Int,
  columns: k.Int,
  panel: k.Pointer,
  width: number,
): void {
  const lanes = k.lanes();
  k.when(columns.less(width), () => k.range(0, inner.mul(width), lanes, (i) => panel.store(i, 0)));
  k.when(
    bColumn.equal(1),
    () => k.repeat(inner, (i) => k.copyValues(columns, b.at(i.mul(bInner)), panel.at(i.mul(width)))),
    () => {
      const [wholeColumns, wholeInner] = [columns, inner].map((count) => count.sub(count.rem(lanes)));
      k.range(0, wholeColumns, lanes, (column) =>
        k.range(0, wholeInner, lanes, (i) =>
          transposeVectors(
            (n) => b.at(column.add(n).mul(bColumn).add(i)),
            (n) => panel.at(i.add(n).mul(width).add(column)),
          ),
        ),
      );
      k.repeat(columns, (column) =>
        k.range(wholeInner.mul(column.less(wholeColumns)), inner, 1, (i) =>
          panel.storeFirst(i.mul(width).add(column), b.broadcast(column.mul(bColumn).add(i))),
        ),
      );
    },
  );
}

/** Batch axes broadcast as in NumPy, which the stock kernels get wrong for inner ones. */
function matMul(
  backend: CpuBackend,
  a: tf.TensorInfo,
  b: tf.TensorInfo,
  { transposeA, transposeB }: tf.BatchMatMulAttrs,
): tf.TensorInfo | undefined {
  const [rows, inner] = transposeA ? a.shape.slice(-2).reverse() : a.shape.slice(-2);
  const [depth, columns] = transposeB ? b.shape.slice(-2).reverse() : b.shape.slice(-2);
  if (a.shape.length < 2 || b.shape.length < 2 || inner !== depth) return undefined;
  const batch = tf.backend_util.assertAndGetBroadcastShape(a.shape.slice(0, -2), b.shape.slice(0, -2));
  const count = tf.util.sizeFromShape(batch);
  const starts = new Float64Array(2 * count);
  [a, b].forEach(({ shape }, side) => {
    let [stride, period] = [side === 0 ? rows * inner : inner * columns, 1];
    for (let back = 1; back <= batch.length; back++) {
      const [length, own] = [batch[batch.length - back], shape[shape.length - 2 - back] ?? 1];
      if (own > 1) for (let n = 0; n < count; n++) starts[2 * n + side] += (Math.floor(n / period) % length) * stride;
      [stride, period] = [stride * own, period * length];
    }
  });

  const output = backend.output([...batch, rows, columns]);
  multiplyMatrices(backend, {
    ...{ a: backend.address(a), aRow: transposeA ? 1 : inner, aInner: transposeA ? rows : 1 },
    ...{ b: backend.address(b), bInner: transposeB ? 1 : columns, bColumn: transposeB ? inner : 1 },
    ...{ out: backend.address(output), rows, inner, columns, starts },
  });
  return output;
}

export function multiplyMatrices({ runner }: CpuBackend, factors: k.Numbers<typeof FACTORS>): void {
  const { rows, inner, columns, starts } = factors;
  const width = columnsPerPass(runner.device.target.lanes) * WIDTH;
  const [bands, panels] = [Math.ceil(rows / ROWS), Math.ceil(columns / width)];
  const units = (starts.length / 2) * bands * panels;
  const perTask = unitsPerTask((Math.min(rows, ROWS) + 4) * inner * width);
  runner.launch(
    kernel,
    { ...factors, bands, panels, units, perTask },
    Math.ceil(units / perTask),
    (DEPTH + ROWS) * width,
  );
}

const ACTIVATIONS: Partial<Record<string, (x: tf.Tensor) => tf.Tensor>> = {
  linear: (x) => x,
  relu: tf.relu,
  sigmoid: tf.sigmoid,
  elu: tf.elu,
  relu6: tf.relu6,
};

export const MATMUL: Overrides = {
  BatchMatMul: (backend, { a, b }, attrs: tf.BatchMatMulAttrs) => matMul(backend, a, b, attrs),
  _FusedMatMul: (_, inputs, { transposeA, transposeB, activation, leakyreluAlpha }: tf._FusedMatMulAttrs) =>
    tf.tidy(() => {
      const { a, b, bias, preluActivationWeights } = inputs as Record<string, tf.Tensor>;
      const product = tf.matMul(a, b, transposeA, transposeB);
      const sum = bias ? tf.add(product, bias) : product;
      if (activation === 'prelu') return tf.prelu(sum, preluActivationWeights);
      return activation === 'leakyrelu'
        ? tf.leakyRelu(sum, leakyreluAlpha)
        : ACTIVATIONS[activation ?? 'linear']?.(sum);
    }),
};

/** Sums and maxima over axes. A long axis is reduced in rounds, which spreads it over threads and keeps sums accurate. */
import * as tf from '@tensorflow/tfjs';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask } from '../runner.js';
import { mapElements, maximum } from './arithmetic.js';
import { permuted } from './movement.js';
import type { Overrides } from './override.js';
import { copy, stridedMap, stridesOf, viewOf } from './strided.js';

/** How many values one round combines. */
const RUN = 256;
const FIELDS = {
  x: 'pointer',
  out: 'pointer',
  length: 'int',
  inner: 'int',
  runs: 'int',
  units: 'int',
  perTask: 'int',
  divisor: 'float',
} as const;

/** From `[outer, length, inner]` to `[outer, runs, inner]`. */
function reduction(identity: number, combine: (a: k.Vector, b: k.Vector) => k.Vector): k.Kernel<typeof FIELDS> {
  return new k.Kernel(FIELDS, (a, task) =>
    k.shareOf(task, a.perTask, a.units, (unit) => {
      const first = unit.rem(a.runs).mul(RUN);
      const [x, count] = [a.x.at(unit.div(a.runs).mul(a.length).add(first).mul(a.inner)), a.length.sub(first).min(RUN)];
      k.when(
        a.inner.equal(1),
        () => {
          const totals = [k.vector(identity).variable(), k.vector(identity).variable()];
          k.forEachValue(count, (cursor) => {
            const total = totals[Number(cursor.isVector)];
            total.set(combine(total, cursor.load(x)));
          });
          a.out.storeFirst(unit, combine(totals[0], k.acrossLanes(totals[1], combine)).div(a.divisor));
        },
        () =>
          k.forEachValue(a.inner, (cursor) => {
            const total = k.vector(identity).variable();
            k.repeat(count, (i) => total.set(combine(total, cursor.load(x.at(i.mul(a.inner))))));
            cursor.store(a.out.at(unit.mul(a.inner)), total.div(a.divisor));
          }),
      );
    }),
  );
}

const sum = reduction(0, (a, b) => a.add(b));
const max = reduction(-Infinity, maximum);

function reduce(
  backend: CpuBackend,
  kernel: typeof sum,
  x: tf.TensorInfo,
  { axis, keepDims }: tf.SumAttrs,
  isMean = false,
): tf.TensorInfo {
  const { runner } = backend;
  const axes = [...new Set(tf.util.parseAxisParam(axis, x.shape))].sort((a, b) => a - b);
  const kept = x.shape.map((_, i) => i).filter((i) => !axes.includes(i));
  const sizeOf = (list: number[]): number => list.reduce((size, i) => size * x.shape[i], 1);
  const total = sizeOf(axes);
  let [address, inner] = [backend.address(x), sizeOf(kept.filter((i) => i > axes[0]))];
  if (kept.some((i) => i > axes[0] && i < axes[axes.length - 1])) {
    const order = [...kept, ...axes];
    const shape = order.map((i) => x.shape[i]);
    [address, inner] = [runner.temporary(sizeOf(order)).address, 1];
    copy(backend, shape, { address, strides: stridesOf(shape) }, [permuted(viewOf(backend, x), order)]);
  }

  const outer = sizeOf(kept) / inner;
  const output = backend.output(
    keepDims ? x.shape.map((length, i) => (axes.includes(i) ? 1 : length)) : kept.map((i) => x.shape[i]),
  );
  for (let length = total; ;) {
    const runs = Math.ceil(length / RUN);
    const out = runs === 1 ? backend.address(output) : runner.temporary(outer * runs * inner).address;
    const [units, perTask] = [outer * runs, unitsPerTask(2 * Math.min(length, RUN) * inner + 64)];
    const divisor = isMean && runs === 1 ? total : 1;
    runner.launch(
      kernel,
      { x: address, out, length, inner, runs, units, perTask, divisor },
      Math.ceil(units / perTask),
    );
    if (runs === 1) return output;
    [address, length] = [out, runs];
  }
}

const shiftedExp = stridedMap(2, (x, shift) => k.exp(x.sub(shift)));
const divide = stridedMap(2, (x, total) => x.div(total));

export const REDUCTIONS: Overrides = {
  Sum: (backend, { x }, attrs: tf.SumAttrs) => reduce(backend, sum, x, attrs),
  Mean: (backend, { x }, attrs: tf.MeanAttrs) => reduce(backend, sum, x, attrs, true),
  Max: (backend, { x }, { reductionIndices, keepDims }: tf.MaxAttrs) =>
    reduce(backend, max, x, { axis: reductionIndices, keepDims }),
  Softmax: (backend, { logits }, { dim }: tf.SoftmaxAttrs) => {
    const attrs = { axis: dim, keepDims: true };
    const largest = reduce(backend, max, logits, attrs);
    const weights = mapElements(backend, shiftedExp, [logits, largest]);
    const total = reduce(backend, sum, weights, attrs);
    const view = viewOf(backend, weights);
    divide(backend, weights.shape, view, [view, viewOf(backend, total, weights.shape)]);
    for (const { dataId } of [largest, total]) backend.disposeData(dataId);
    return weights;
  },
};

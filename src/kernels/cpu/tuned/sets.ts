/** Sets of rows. */
import type * as tf from '@tensorflow/tfjs';
import type { SetSumSpec } from '../../set-sum.js';
import { sparseMatrix } from '../../sparse-matrix.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask, WIDTH } from '../runner.js';

export interface SetNumbers {
  /** The number of each row's set, counted over the whole batch, or −1 if it is in none. */
  readonly from: Int32Array;
  /** Likewise, and −1 if its set has no row on the other side. */
  readonly to: Int32Array;
  readonly count: number;
}

/** @param ids Of both sides, if there are any. */
export function numberSets(
  backend: CpuBackend,
  batch: number,
  items: readonly number[],
  ids: readonly (tf.Tensor | undefined)[],
): SetNumbers {
  const [from, to] = items.map((count) => new Int32Array(batch * count));
  const [fromIds, toIds] = ids.map((tensor) => tensor && (backend.peek(tensor) as Int32Array));
  let count = 0;
  for (let sample = 0; sample < batch; sample++) {
    const [fromStart, toStart] = [sample * items[0], sample * items[1]];
    if (!fromIds || !toIds) {
      for (let i = 0; i < items[0]; i++) from[fromStart + i] = count;
      for (let i = 0; i < items[1]; i++) to[toStart + i] = count;
      count++;
      continue;
    }
    const numbers = new Map<number, number>();
    for (let row = fromStart; row < fromStart + items[0]; row++) {
      if (fromIds[row] >= 0 && !numbers.has(fromIds[row])) numbers.set(fromIds[row], count++);
      from[row] = numbers.get(fromIds[row]) ?? -1;
    }
    for (let row = toStart; row < toStart + items[1]; row++) to[row] = numbers.get(toIds[row]) ?? -1;
  }
  return { from, to, count };
}

const FIELDS = { tiled: 'pointer', sums: 'pointer', features: 'int', count: 'int', perTask: 'int' } as const;

function rowOf({ tiled, features }: k.Values<typeof FIELDS>, row: k.Int): k.Pointer {
  return tiled.at(row.div(WIDTH).mul(features).mul(WIDTH).add(row.rem(WIDTH)));
}

/** Kahan's compensation keeps the sum over a large set accurate. */
const summing = new k.Kernel({ ...FIELDS, starts: 'table', indices: 'table' }, (a, task) =>
  k.shareOf(task, a.perTask, a.count, (set) =>
    k.repeat(a.features, (feature) => {
      const [total, lost] = [k.vector(0).variable(), k.vector(0).variable()];
      k.range(a.starts.int(set), a.starts.int(set.add(1)), 1, (n) => {
        const term = rowOf(a, a.indices.int(n)).broadcast(feature.mul(WIDTH)).sub(lost);
        const next = total.add(term);
        lost.set(next.sub(total).sub(term));
        total.set(next);
      });
      a.sums.storeFirst(set.mul(a.features).add(feature), total);
    }),
  ),
);

const spreading = new k.Kernel({ ...FIELDS, sets: 'table' }, (a, task) =>
  k.shareOf(task, a.perTask, a.count, (row) => {
    const [set, to] = [a.sets.int(row), rowOf(a, row)];
    k.when(
      set.less(0),
      () => k.repeat(a.features, (feature) => to.storeFirst(feature.mul(WIDTH), 0)),
      () =>
        k.repeat(a.features, (feature) =>
          to.storeFirst(feature.mul(WIDTH), a.sums.broadcast(set.mul(a.features).add(feature))),
        ),
    );
  }),
);

export function setSumOnCpu(
  backend: CpuBackend,
  [x, ...ids]: tf.Tensor[],
  spec: SetSumSpec,
  [output]: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const { from, to, count } = numberSets(backend, spec.from.batch, [spec.from.items, spec.to.items], ids);
  const column = Int32Array.from(from.keys()).filter((row) => from[row] >= 0);
  const members = sparseMatrix(count, from.length, { row: column.map((row) => from[row]), column, weight: column });
  const [blocks, features] = output.shape;
  const sums = runner.temporary(count * features).address;
  const setsPerTask = unitsPerTask((64 * features * from.length) / Math.max(count, 1));
  runner.launch(
    summing,
    { ...members, tiled: backend.address(x), sums, features, count, perTask: setsPerTask },
    Math.ceil(count / setsPerTask),
  );

  const [sets, perTask] = [new Int32Array(blocks * WIDTH).fill(-1), WIDTH * unitsPerTask(16 * WIDTH * features)];
  sets.set(to);
  runner.launch(
    spreading,
    { tiled: backend.address(output), sums, features, count: sets.length, perTask, sets },
    Math.ceil(sets.length / perTask),
  );
}

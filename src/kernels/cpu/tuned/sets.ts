/** Sets of rows. This is a few operations for each row, so it runs in JavaScript. */
import type * as tf from '@tensorflow/tfjs';
import type { SetSumSpec } from '../../set-sum.js';
import type { CpuBackend } from '../backend.js';
import { floats } from '../heap.js';
import { WIDTH } from '../runner.js';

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

export function setSumOnCpu(
  backend: CpuBackend,
  [x, ...ids]: tf.Tensor[],
  spec: SetSumSpec,
  [output]: tf.TensorInfo[],
): void {
  const { from, to, count } = numberSets(backend, spec.from.batch, [spec.from.items, spec.to.items], ids);
  const features = output.shape[1];
  const [source, target] = [backend.block(x), backend.block(output)].map(floats);
  const sums = new Float64Array(count * features);
  const start = (row: number): number => (row - (row % WIDTH)) * features + (row % WIDTH);
  for (let row = 0; row < from.length; row++) {
    for (let f = 0, at = start(row); f < features && from[row] >= 0; f++)
      sums[from[row] * features + f] += source[at + f * WIDTH];
  }
  target.fill(0);
  for (let row = 0; row < to.length; row++) {
    for (let f = 0, at = start(row); f < features && to[row] >= 0; f++)
      target[at + f * WIDTH] = sums[to[row] * features + f];
  }
}

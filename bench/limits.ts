/** The most that this machine computes and moves in a second, measured with two plain kernels. */
import * as tf from '@tensorflow/tfjs';
import type { CpuBackend } from '../src/kernels/cpu/backend.js';
import * as k from '../src/kernels/cpu/builder/index.js';
import { copyBlocks, fill } from '../src/kernels/cpu/tuned/memory.js';

export interface Limits {
  readonly flopsPerSecond: number;
  /** Read and written together, by a copy that no cache holds. */
  readonly bytesPerSecond: number;
}

/** Independent sums, enough to hide the latency of a fused multiply-add. */
const [CHAINS, ROUNDS] = [12, 2 ** 21];
const COPIED_VALUES = 2 ** 26;
const ATTEMPTS = 7;

const multiplying = new k.Kernel({ factor: 'float', rounds: 'int' }, (a, _, scratch) => {
  const sums = k.unrolled(CHAINS, (i) => a.factor.add(i).variable());
  k.repeat(a.rounds, () => sums.forEach((sum) => sum.set(sum.fma(a.factor, a.factor))));
  scratch.store(
    0,
    sums.reduce((total, sum) => total.add(sum)),
  );
});

function bestSeconds(work: () => void): number {
  const times = Array.from({ length: ATTEMPTS }, () => {
    const start = performance.now();
    work();
    return (performance.now() - start) / 1000;
  });
  return Math.min(...times);
}

/** On the current back end, which is `native` or `simd`. */
export function measureLimits(): Limits {
  const { runner } = tf.backend() as CpuBackend;
  const { threads, target } = runner.device;
  return runner.scoped(() => {
    const multiplyingSeconds = bestSeconds(() =>
      runner.launch(multiplying, { factor: 0.5, rounds: ROUNDS }, threads, target.lanes),
    );
    const [source, copy] = [runner.temporary(COPIED_VALUES), runner.temporary(COPIED_VALUES)];
    fill(runner, source, 1);
    return {
      flopsPerSecond: (2 * CHAINS * ROUNDS * target.lanes * threads) / multiplyingSeconds,
      bytesPerSecond: (2 * source.bytes) / bestSeconds(() => copyBlocks(runner, [source], [copy])),
    };
  });
}

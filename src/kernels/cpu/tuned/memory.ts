/** Filling and copying whole stretches of the heap. As kernels they use all threads, and can be recorded. */
import * as k from '../builder/index.js';
import type { Stretch } from '../heap.js';
import type { Runner } from '../runner.js';

const TASK_SIZE = 2 ** 15;

const filling = new k.Kernel({ to: 'pointer', count: 'int', value: 'float' }, (a, task) => {
  const first = task.mul(TASK_SIZE);
  k.forEachValue(a.count.sub(first).min(TASK_SIZE), (cursor) => cursor.store(a.to.at(first), a.value));
});

export function fill(runner: Runner, { address, bytes }: Stretch, value: number): void {
  runner.launch(filling, { to: address, count: bytes / 4, value }, Math.ceil(bytes / 4 / TASK_SIZE));
}

const piece = new k.Row({ from: 'pointer', to: 'pointer', count: 'int' });

const copying = new k.Kernel({ pieces: 'table' }, (a, task) => {
  const { from, to, count } = piece.read(a.pieces, task);
  k.copyValues(count, from, to);
});

/** Fills each target from its source, in one launch. */
export function copyBlocks(runner: Runner, sources: readonly Stretch[], targets: readonly Stretch[]): void {
  const pieces: number[] = [];
  targets.forEach(({ address, bytes }, i) => {
    for (let done = 0; done < bytes; done += 4 * TASK_SIZE) {
      pieces.push(sources[i].address + done, address + done, Math.min(TASK_SIZE, (bytes - done) / 4));
    }
  });
  runner.launch(copying, { pieces }, pieces.length / 3);
}

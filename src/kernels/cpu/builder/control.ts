/** Loops, branches and calls that run in the kernel. JavaScript's own run while it is being built, and unroll. */
import { emit, recordBlock, target } from './recorder.js';
import { int, type Int, type IntLike, type Pointer, type Vector, type VectorLike } from './values.js';

export function lanes(): number {
  return target().lanes;
}

export function range(start: IntLike, end: IntLike, step: number, body: (index: Int) => void): void {
  const [counter, limit] = [int(start).variable(), int(end)];
  emit({ kind: 'loop', counter: counter.register, end: limit.register, step, body: recordBlock(() => body(counter)) });
}

export function repeat(count: IntLike, body: (index: Int) => void): void {
  range(0, count, 1, body);
}

/** The units of one task, if each takes `perTask` of `total`. */
export function shareOf(task: Int, perTask: Int, total: Int, body: (unit: Int) => void): void {
  range(task.mul(perTask), task.add(1).mul(perTask).min(total), 1, body);
}

export function when(condition: Int, yes: () => void, no?: () => void): void {
  emit({ kind: 'if', condition: condition.register, yes: recordBlock(yes), no: recordBlock(no) });
}

export function unrolled<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Reads and writes either a whole vector or one value, at the current place of a run. */
export interface Cursor {
  readonly isVector: boolean;
  readonly index: Int;
  load(from: Pointer): Vector;
  store(to: Pointer, value: VectorLike): void;
}

/** Visits exactly `count` consecutive values: whole vectors first, then the rest one by one. */
export function forEachValue(count: Int, body: (cursor: Cursor) => void): void {
  const whole = count.sub(count.rem(lanes()));
  range(0, whole, lanes(), (index) =>
    body({ isVector: true, index, load: (from) => from.load(index), store: (to, value) => to.store(index, value) }),
  );
  range(whole, count, 1, (index) =>
    body({
      isVector: false,
      index,
      load: (from) => from.broadcast(index),
      store: (to, value) => to.storeFirst(index, value),
    }),
  );
}

export function copyValues(count: Int, from: Pointer, to: Pointer): void {
  forEachValue(count, (cursor) => cursor.store(to, cursor.load(from)));
}

import type { Program, Target } from './builder/program.js';
import type { Heap } from './heap.js';

/** Runs tasks `0 … tasks − 1` of a kernel, and returns when all are done. `args` is an address in the heap. */
export type Launch = (args: number, tasks: number) => void;

/** What differs between `native` and `simd`: where memory comes from, and how a program becomes running code. */
export interface Device {
  readonly target: Target;
  readonly heap: Heap;
  /** The number of threads, the caller's included. */
  readonly threads: number;
  /** One line for `doctor`. */
  readonly description: string;
  setThreads(threads: number): Promise<void>;
  compile(program: Program): Launch;
  /** Whether a typed array over this buffer could be a view of the heap. */
  owns(buffer: ArrayBufferLike): boolean;
  /** Ends its threads. It still works, on the caller's alone: `tf.engine().reset()` keeps back ends registered. */
  dispose(): void;
}

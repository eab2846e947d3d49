/** Starts kernels on a device: compiles them on first use, lays out their arguments, and sizes their tasks. */
import { SCRATCH_FIELDS, type Fields, type Kernel, type Numbers } from './builder/kernel.js';
import type { Device, Launch } from './device.js';
import { aligned, doubles, initialise, type Block, type Heap } from './heap.js';

/** The number of rows in a block of a tiled tensor: one cache line, and a whole number of vectors everywhere. */
export const WIDTH = 16;

/** About this many operations on one value make a task worth handing to another thread. */
const TASK_COST = 2 ** 16;

/** How many units of work, each of `cost` operations, make a task. */
export function unitsPerTask(cost: number): number {
  return Math.ceil(TASK_COST / Math.max(cost, 1));
}

export interface Step {
  readonly launch: Launch;
  readonly args: number;
  readonly tasks: number;
}

/** Takes down launches in place of running them. */
export interface Recorder {
  /** For all that kernels write. */
  readonly heap: Heap;
  readonly steps: Step[];
  /** All that JavaScript has written. It is the recorder's to free. */
  readonly kept: Block[];
}

export class Runner {
  recorder?: Recorder;
  /** Totals, which only grow. */
  launches = 0;
  allocatedBytes = 0;
  private readonly compiled = new WeakMap<object, Launch>();
  private readonly temporaries: Block[] = [];

  constructor(readonly device: Device) {}

  /** @param scratch The number of values in each thread's scratch memory. */
  launch<F extends Fields>(kernel: Kernel<F>, args: Numbers<F>, tasks: number, scratch = 0): void {
    if (tasks === 0) return;
    const { device } = this;
    let launch = this.compiled.get(kernel);
    if (!launch) this.compiled.set(kernel, (launch = device.compile(kernel.build(device.target))));

    const header = SCRATCH_FIELDS.length + kernel.entries.length;
    let length = header;
    for (const [name, isTable] of kernel.entries) if (isTable) length += (args[name] as ArrayLike<number>).length;
    const perThread = aligned(4 * scratch) / 4;
    const scratchAddress = scratch > 0 ? this.temporary(perThread * device.threads).address : 0;
    const block = this.constant(2 * length);
    const numbers = doubles(block);
    numbers[0] = scratchAddress;
    numbers[1] = perThread;
    let [field, next] = [SCRATCH_FIELDS.length as number, header];
    for (const [name, isTable] of kernel.entries) {
      if (isTable) {
        const table = args[name] as ArrayLike<number>;
        numbers.set(table, next);
        numbers[field++] = block.address + 8 * next;
        next += table.length;
      } else numbers[field++] = args[name] as number;
    }
    this.launches++;
    if (this.recorder) this.recorder.steps.push({ launch, args: block.address, tasks });
    else launch(block.address, tasks);
  }

  /** Room for `values` float32 values, which kernels write. */
  allocate(values: number): Block {
    this.allocatedBytes += 4 * values;
    return (this.recorder?.heap ?? this.device.heap).allocate(4 * values);
  }

  /** The same, until the operation that is running ends. */
  temporary(values: number): Block {
    const block = this.allocate(values);
    this.temporaries.push(block);
    return block;
  }

  /** A temporary copy, which kernels only read. */
  upload(values: ArrayLike<number>): Block {
    return initialise(this.constant(values.length), values);
  }

  recording(recorder: Recorder, work: () => void): void {
    this.recorder = recorder;
    try {
      this.scoped(work);
    } finally {
      this.recorder = undefined;
    }
  }

  /** Runs an operation, then frees its temporaries. */
  scoped<Result>(operation: () => Result): Result {
    const { temporaries } = this;
    const outer = temporaries.length;
    try {
      return operation();
    } finally {
      while (temporaries.length > outer) {
        const block = temporaries.pop() as Block;
        block.heap.free(block);
      }
    }
  }

  private constant(values: number): Block {
    const block = this.device.heap.allocate(4 * values);
    (this.recorder?.kept ?? this.temporaries).push(block);
    return block;
  }
}

/**
 * Worker threads on a shared WebAssembly memory. They are scheduled as in `native`: each has its own range of tasks,
 * takes from the far end of the others' when it runs out, and spins for a moment before it sleeps. A worker never
 * returns to its event loop, so it finds a kernel's module in the memory itself, and compiles its own instance.
 */
import { isNode, nodeModule } from '../../node-modules.js';

export type WasmKernel = (args: number, task: number, thread: number) => void;

/** Where a module's bytes are kept for good. The address also names the kernel. */
export interface ModuleBytes {
  readonly address: number;
  readonly length: number;
}

/** Indices into the control array. Words that different threads write are a cache line apart. */
const [JOB, MODULE, MODULE_LENGTH, ARGS, FIRST_TASK, SLEEPERS, STOPPING, FAILED] = [0, 1, 2, 3, 4, 5, 6, 7];
const LINE = 32;
const UNFINISHED = LINE;
const RANGES = 2 * LINE;
/** A range is one word: the next task in the low half, the end in the high half. */
const MAX_TASKS = 2 ** 15 - 1;

/** The workers' script is text, so that no bundler needs to know of it. It mirrors `Pool.work`. */
const WORKER_SOURCE = `
function serve({ memory, control, thread, threads }, ready) {
  const kernels = new Map();
  const currentKernel = () => {
    const address = control[${MODULE}] >>> 0;
    if (!kernels.has(address)) {
      memory.grow(0);
      const module = new WebAssembly.Module(new Uint8Array(memory.buffer, address, control[${MODULE_LENGTH}]).slice());
      kernels.set(address, new WebAssembly.Instance(module, { env: { memory } }).exports.kernel);
    }
    return kernels.get(address);
  };
  ready();
  for (let seen = 0; ; ) {
    for (let spins = 1, since = performance.now(); Atomics.load(control, ${JOB}) === seen; spins++) {
      if (spins % 1024 || performance.now() - since < 1) continue;
      Atomics.add(control, ${SLEEPERS}, 1);
      Atomics.wait(control, ${JOB}, seen);
      Atomics.sub(control, ${SLEEPERS}, 1);
    }
    seen = Atomics.load(control, ${JOB});
    if (Atomics.load(control, ${STOPPING})) return;
    for (let i = 0; i < threads; i++) {
      const slot = ${RANGES} + ((thread + i) % threads) * ${LINE};
      for (let range; ((range = Atomics.load(control, slot)) & 0xffff) < range >> 16; ) {
        if (Atomics.compareExchange(control, slot, range, i > 0 ? range - 0x10000 : range + 1) !== range) continue;
        try {
          currentKernel()(control[${ARGS}], control[${FIRST_TASK}] + (i > 0 ? (range >> 16) - 1 : range & 0xffff), thread);
        } catch {
          Atomics.store(control, ${FAILED}, 1);
        }
        Atomics.sub(control, ${UNFINISHED}, 1);
      }
    }
  }
}`;

export class Pool {
  private readonly control: Int32Array;

  private constructor(readonly threads: number) {
    this.control = new Int32Array(new SharedArrayBuffer(4 * (RANGES + threads * LINE)));
  }

  static async start(memory: WebAssembly.Memory, threads: number): Promise<Pool> {
    const pool = new Pool(threads);
    const { control } = pool;
    try {
      await Promise.all(
        Array.from({ length: threads - 1 }, (_, i) => spawn({ memory, control, thread: i + 1, threads })),
      );
    } catch (error) {
      pool.stop();
      throw error;
    }
    return pool;
  }

  run(kernel: WasmKernel, module: ModuleBytes, args: number, tasks: number): void {
    const { control, threads } = this;
    for (let first = 0; first < tasks; first += MAX_TASKS) {
      const count = Math.min(MAX_TASKS, tasks - first);
      control[MODULE] = module.address;
      control[MODULE_LENGTH] = module.length;
      control[ARGS] = args;
      control[FIRST_TASK] = first;
      Atomics.store(control, UNFINISHED, count);
      for (let i = 0; i < threads; i++) {
        Atomics.store(
          control,
          RANGES + i * LINE,
          Math.floor((count * i) / threads) | (((count * (i + 1)) / threads) << 16),
        );
      }
      this.announce();
      this.work(kernel, args, first);
      // A page's main thread may not sleep, and the wait is at most one task long.
      while (Atomics.load(control, UNFINISHED) > 0);
      if (Atomics.exchange(control, FAILED, 0))
        throw new Error('A WebAssembly kernel failed. Try { threads: 1 } to see why.');
    }
  }

  stop(): void {
    Atomics.store(this.control, STOPPING, 1);
    this.announce();
  }

  private announce(): void {
    Atomics.add(this.control, JOB, 1);
    if (Atomics.load(this.control, SLEEPERS) > 0) Atomics.notify(this.control, JOB);
  }

  private work(kernel: WasmKernel, args: number, first: number): void {
    const { control } = this;
    for (let i = 0; i < this.threads; i++) {
      const slot = RANGES + i * LINE;
      for (let range; ((range = Atomics.load(control, slot)) & 0xffff) < range >> 16;) {
        if (Atomics.compareExchange(control, slot, range, i > 0 ? range - 0x10000 : range + 1) !== range) continue;
        try {
          kernel(args, first + (i > 0 ? (range >> 16) - 1 : range & 0xffff), 0);
        } catch {
          Atomics.store(control, FAILED, 1);
        }
        Atomics.sub(control, UNFINISHED, 1);
      }
    }
  }
}

/** Resolves once the worker runs. It does not keep the process alive. */
function spawn(data: object): Promise<void> {
  return new Promise((resolve, reject) => {
    if (isNode()) {
      const start = `const { workerData, parentPort } = process.getBuiltinModule('node:worker_threads');
        serve(workerData, () => parentPort.postMessage(0));`;
      const worker = new (nodeModule('worker_threads').Worker)(WORKER_SOURCE + start, {
        eval: true,
        workerData: data,
        execArgv: [],
      });
      worker.once('error', reject).once('message', () => resolve(worker.unref()));
    } else {
      const start = 'onmessage = ({ data }) => { serve(data, () => postMessage(0)); close(); };';
      const url = URL.createObjectURL(new Blob([WORKER_SOURCE + start], { type: 'text/javascript' }));
      const worker = new Worker(url);
      worker.onerror = ({ message }) => reject(new Error(message || 'a worker did not start'));
      worker.onmessage = () => resolve(URL.revokeObjectURL(url));
      worker.postMessage(data);
    }
  });
}

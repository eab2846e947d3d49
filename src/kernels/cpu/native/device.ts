/** `native`: kernels as C, compiled on first use and called through koffi, on a pool of POSIX threads. */
import type Koffi from 'koffi';
import type { Device } from '../device.js';
import { aligned, ALIGNMENT, Heap } from '../heap.js';
import { importInNode, isNode } from '../../node-modules.js';
import { Compiler } from './compiler.js';
import { emitC } from './emit-c.js';
import { RUNTIME_SOURCE } from './runtime.js';

/** The system backs a page only once it is written, so a large arena costs nothing until it is used. */
const SMALLEST_ARENA = 2 ** 28;

/** GCC's loop analyses take quadratic time on an unrolled product, and gain nothing there. */
const FLAGS_FOR_LONG_ROUTINES = ['-fno-aggressive-loop-optimizations', '-fno-ivopts', '-fno-tree-ter'];
const LONG_ROUTINE = 1500;

/** A library is unloaded when its object is collected, and kernels are called by their bare addresses. */
const libraries: unknown[] = [];

export async function createNativeDevice(): Promise<Device> {
  if (!isNode()) throw new Error('it runs in Node only.');
  if (process.platform === 'win32') throw new Error('it needs POSIX threads. On Windows, run it under WSL.');
  const compiler = Compiler.find();
  const koffi = await importInNode<typeof Koffi>('koffi').catch((error: Error) => {
    throw new Error(`the package koffi does not load (${error.message.split('\n')[0]}). Run npm install again.`);
  });
  const load = (source: string, flags?: string[]): ReturnType<typeof koffi.load> => {
    let library;
    try {
      library = koffi.load(compiler.build(source, flags));
    } catch {
      // The cache may have been deleted under the compiler or the loader. Any other fault shows again.
      library = koffi.load(compiler.build(source, flags));
    }
    libraries.push(library);
    return library;
  };

  const runtime = load(RUNTIME_SOURCE, ['-pthread']);
  const start = runtime.func('intptr_t pool_start(int)') as (threads: number) => number;
  const stop = runtime.func('void pool_stop(intptr_t)') as (pool: number) => void;
  const run = runtime.func('void pool_run(intptr_t, intptr_t, intptr_t, intptr_t)') as (...args: number[]) => void;
  const adopt = runtime.func('intptr_t adopt(void *, size_t)') as (buffer: ArrayBuffer, bytes: number) => number;

  const buffers = new Set<ArrayBufferLike>();
  let reserved = 0;
  const heap = new Heap((needed) => {
    const bytes = aligned(Math.max(needed, SMALLEST_ARENA, reserved / 2));
    const buffer = reserve(bytes + ALIGNMENT);
    const base = Number(adopt(buffer, buffer.byteLength));
    buffers.add(buffer);
    reserved += bytes;
    return { arena: { buffer, base }, address: aligned(base), bytes };
  });

  const lanes = compiler.defines('__AVX512F__') ? 16 : compiler.defines('__AVX__') ? 8 : 4;
  const hasManyRegisters = lanes === 16 || compiler.defines('__aarch64__');
  let [pool, threads] = [0, 1];
  const restart = (count: number): void => {
    if (pool) stop(pool);
    pool = count > 1 ? start(count) : 0;
    threads = pool ? count : 1;
    if (threads !== count) throw new Error('there is no memory for its threads.');
  };
  return {
    target: { lanes, tileRows: hasManyRegisters ? 8 : compiler.defines('__FMA__') ? 6 : 4 },
    heap,
    get threads() {
      return threads;
    },
    description: `${compiler.name}, vectors of ${lanes}`,
    setThreads: (count) => Promise.resolve(count === threads ? undefined : restart(count)),
    compile(program) {
      const isLong = program.some(({ registers }) => registers.length > LONG_ROUTINE) && !compiler.defines('__clang__');
      const library = load(emitC(program, lanes), isLong ? FLAGS_FOR_LONG_ROUTINES : []);
      const kernel = (library.func('intptr_t kernel_address()') as () => number)();
      return (args, tasks) => run(pool, kernel, args, tasks);
    },
    owns: (buffer) => buffers.has(buffer),
    dispose: () => restart(1),
  };
}

function reserve(bytes: number): ArrayBuffer {
  try {
    return new ArrayBuffer(bytes);
  } catch (cause) {
    const size = Math.ceil(bytes / 2 ** 20);
    throw new Error(`Out of memory: ${size} MiB more are not available. Use smaller batches, or checkpoint: true.`, {
      cause,
    });
  }
}

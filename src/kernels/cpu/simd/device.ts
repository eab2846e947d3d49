/** `simd`: kernels as WebAssembly. It needs no compiler, runs in browsers, and is limited to 4 GiB of tensors. */
import { Kernel } from '../builder/kernel.js';
import type { Device } from '../device.js';
import { ALIGNMENT, Heap } from '../heap.js';
import { emitWasm, MAX_PAGES, type WasmFeatures } from './emit-wasm.js';
import { Pool, type WasmKernel } from './pool.js';

const PAGE = 2 ** 16;
const SMALLEST_GROWTH = 2 ** 24;
const TARGET = { lanes: 4, tileRows: 4 };

export function createSimdDevice(): Device {
  const features = detectFeatures();
  const memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: features.sharedMemory });
  // Reading `memory.buffer` is slow, and it changes only when we grow it.
  const arena = { buffer: memory.buffer as ArrayBufferLike, base: 0 };
  const buffers = new WeakSet([arena.buffer]);

  const heap = new Heap((needed) => {
    const address = arena.buffer.byteLength;
    const wanted = Math.ceil(Math.max(needed, SMALLEST_GROWTH, address / 8) / PAGE);
    const pages = Math.max(Math.ceil(needed / PAGE), Math.min(wanted, MAX_PAGES - address / PAGE));
    try {
      memory.grow(pages);
    } catch (cause) {
      throw new Error(
        `Out of memory: "simd" holds ${Math.round(address / 2 ** 20)} MiB and cannot get ${Math.ceil(needed / 2 ** 20)} more. ` +
          'WebAssembly ends at 4 GiB. Use smaller batches, checkpoint: true, or the back end "native".',
        { cause },
      );
    }
    buffers.add((arena.buffer = memory.buffer));
    // The very last line stays unused, so that the end of a tensor is still a 32-bit address.
    return { arena, address, bytes: pages * PAGE - (address / PAGE + pages === MAX_PAGES ? ALIGNMENT : 0) };
  });

  let pool: Pool | undefined;
  const stop = (): void => {
    pool?.stop();
    pool = undefined;
  };
  return {
    target: TARGET,
    heap,
    get threads() {
      return pool?.threads ?? 1;
    },
    description: `WebAssembly SIMD${features.sharedMemory ? '' : ', on one thread, since the page is not cross-origin isolated'}`,
    async setThreads(threads) {
      if (threads === this.threads || !features.sharedMemory) return;
      // Where workers are forbidden, as by a page's content security policy, one thread does the work.
      const started = threads > 1 ? await Pool.start(memory, threads).catch(() => undefined) : undefined;
      stop();
      pool = started;
    },
    compile(program) {
      const bytes = emitWasm(program, features);
      const kernel = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } }).exports
        .kernel as WasmKernel;
      const module = { address: heap.allocate(bytes.length).address, length: bytes.length };
      new Uint8Array(arena.buffer).set(bytes, module.address);
      return (args, tasks) => {
        if (pool && tasks > 1) pool.run(kernel, module, args, tasks);
        else for (let task = 0; task < tasks; task++) kernel(args, task, 0);
      };
    },
    owns: (buffer) => buffers.has(buffer),
    dispose: stop,
  };
}

function detectFeatures(): WasmFeatures {
  const probe = new Kernel({ x: 'float' }, ({ x }) => void x.fma(x, x)).build(TARGET);
  const accepts = (fma: boolean): boolean => WebAssembly.validate(emitWasm(probe, { sharedMemory: false, fma }));
  if (typeof WebAssembly !== 'object' || !accepts(false))
    throw new Error('this JavaScript engine has no WebAssembly SIMD.');
  return {
    sharedMemory: typeof SharedArrayBuffer === 'function' && globalThis.crossOriginIsolated !== false,
    fma: accepts(true),
  };
}

/** What one step asks of a GPU, with our kernels and with the portable ones. It is counted at the WebGPU interface. */
import * as tf from '@tensorflow/tfjs';
import { CommanderError } from 'commander';
import * as ga from '../src/index.js';
import { findAdapter } from '../src/kernels/webgpu/adapter.js';
import { createStockBackend } from '../src/kernels/webgpu/open.js';
import { SMALL_WORKLOADS, WORKLOADS } from './workloads/index.js';
import type { Workload } from './workloads/workload.js';

export interface GpuCounts {
  dispatches: number;
  /** From buffer to buffer, which includes uploads and the final read. */
  copies: number;
  /** The size of all buffers that were created, from loading the workload to the end of the counted step. */
  allocatedBytes: number;
  /** The most that tensors held on the device at any dispatch of the step. */
  peakBytes: number;
}

export interface GpuReport {
  adapter: string;
  isSoftware: boolean;
  workloads: { name: string; description: string; tuned: GpuCounts; portable: GpuCounts }[];
}

const PORTABLE = 'webgpu-portable';

export async function countOnGpu(names: readonly string[]): Promise<GpuReport> {
  await ga.useBackend('webgpu').catch(({ message }: Error) => {
    console.error(`error: ${message}`);
    throw new CommanderError(2, 'bench.backend', message);
  });
  const { description: adapter, isSoftware } = await findAdapter();
  for (const config of tf.getKernelsForBackend('webgpu')) {
    if (!config.kernelName.startsWith('Clifford')) tf.registerKernel({ ...config, backendName: PORTABLE });
  }
  const report: GpuReport = { adapter, isSoftware, workloads: [] };
  for (const name of names) {
    const workload = (isSoftware ? SMALL_WORKLOADS : WORKLOADS)[name];
    // Each count gets a new device, so that it finds no buffers left by another.
    tf.removeBackend('webgpu');
    await ga.useBackend('webgpu');
    const tuned = await count(workload);
    const stock = await createStockBackend(await findAdapter());
    tf.registerBackend(PORTABLE, () => stock, -1);
    await tf.setBackend(PORTABLE);
    report.workloads.push({ name, description: workload.description, tuned, portable: await count(workload) });
    tf.removeBackend(PORTABLE);
  }
  return report;
}

/** The second step is counted: the first also uploads the weights and makes the optimizer's state. */
async function count(workload: Workload): Promise<GpuCounts> {
  const counts: GpuCounts = { dispatches: 0, copies: 0, allocatedBytes: 0, peakBytes: 0 };
  const backend = tf.getBackend();
  tf.engine().startScope();
  await tf.setBackend('cpu');
  const problem = tf.tidy(() => workload.problem());
  await tf.setBackend(backend);
  const restore = [
    watch(GPUDevice.prototype, 'createBuffer', ({ size }: GPUBufferDescriptor) => (counts.allocatedBytes += size)),
    watch(GPUCommandEncoder.prototype, 'copyBufferToBuffer', () => counts.copies++),
    watch(GPUComputePassEncoder.prototype, 'dispatchWorkgroups', () => {
      counts.dispatches++;
      counts.peakBytes = Math.max(counts.peakBytes, Number(Reflect.get(tf.memory(), 'numBytesInGPU')));
    }),
  ];
  try {
    const trial = workload.load(problem);
    await trial.step();
    Object.assign(counts, { dispatches: 0, copies: 0, peakBytes: 0 });
    await trial.step();
    return counts;
  } finally {
    for (const undo of restore) undo();
    tf.engine().endScope();
    tf.disposeVariables();
  }
}

/** Calls `observe` before each call of a method, until the result is called. */
function watch<Argument>(prototype: object, method: string, observe: (first: Argument) => unknown): () => void {
  const original = Reflect.get(prototype, method) as (...args: unknown[]) => unknown;
  Reflect.set(prototype, method, function (this: unknown, ...args: unknown[]) {
    observe(args[0] as Argument);
    return original.apply(this, args);
  });
  return () => void Reflect.set(prototype, method, original);
}

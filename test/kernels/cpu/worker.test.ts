import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { hasCompiler } from '../../support/optional.js';

const TASKS = '/proc/self/task';
const source = (file: string) => JSON.stringify(new URL(`../../../src/kernels/cpu/${file}`, import.meta.url).href);

const BUSY_WORKER = `(async () => {
  (await import('tsx/esm/api')).register();
  const { createNativeDevice } = await import(${source('native/device.ts')});
  const { Kernel } = await import(${source('builder/kernel.ts')});
  const device = await createNativeDevice();
  await device.setThreads(8);
  const launch = device.compile(new Kernel({}, () => {}).build(device.target));
  const { address } = device.heap.allocate(64);
  (await import('node:worker_threads')).parentPort.postMessage(0);
  for (;;) launch(address, 8);
})()`;

it.skipIf(!existsSync(TASKS) || !hasCompiler())(
  'the threads of native end with the worker that has used them',
  async () => {
    const worker = new Worker(BUSY_WORKER, { eval: true, execArgv: [] });
    await once(worker, 'message');
    const during = readdirSync(TASKS).length;
    await worker.terminate();
    await expect.poll(() => during - readdirSync(TASKS).length).toBeGreaterThanOrEqual(8);
  },
);

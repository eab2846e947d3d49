/** `webgpu`: the stock back end of `@tensorflow/tfjs-backend-webgpu`, on a device of our asking, with our kernels. */
import * as tf from '@tensorflow/tfjs';
import { findAdapter, INSTALL, requestDevice, type Adapter } from './adapter.js';
import { Gpu } from './gpu.js';
import { registerGpuKernels } from './register.js';
import type { StockGpuBackend } from './stock.js';

const NAME = 'webgpu';

/** Makes the back end ready to be chosen. One that is running is kept, unless its device has failed. */
export async function prepareWebGpu(): Promise<{ description: string }> {
  const found = await findAdapter();
  const running = tf.engine().registry[NAME] as StockGpuBackend | undefined;
  if (!running || Gpu.of(running).faults.hasFailed) {
    const backend = await createStockBackend(found);
    if (tf.findBackendFactory(NAME)) tf.removeBackend(NAME);
    running?.device.destroy();
    Gpu.of(backend);
    // The lowest priority: TensorFlow.js never picks it unasked.
    tf.registerBackend(NAME, () => backend, -1);
    tf.findBackend(NAME);
  }
  registerGpuKernels(NAME);
  return found;
}

export async function createStockBackend({ gpu, adapter }: Adapter): Promise<StockGpuBackend> {
  let Backend;
  try {
    // In a `try`, so that a bundler only warns where this optional package is not installed.
    Backend = (await import('@tensorflow/tfjs-backend-webgpu')).WebGPUBackend;
  } catch (cause) {
    throw new Error(`the package @tensorflow/tfjs-backend-webgpu does not load. ${INSTALL}`, { cause });
  }
  const device = await requestDevice(adapter);
  return withNavigator(gpu, () => new Backend(device, adapter.info) as unknown as StockGpuBackend);
}

/** The stock constructor insists on `navigator.gpu`. Leaving one behind in Node would mislead other libraries. */
function withNavigator<Result>(gpu: GPU, create: () => Result): Result {
  if ((globalThis as { navigator?: Navigator }).navigator?.gpu) return create();
  const before = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
  try {
    return create();
  } finally {
    if (before) Object.defineProperty(globalThis, 'navigator', before);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
}

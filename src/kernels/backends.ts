/** Choosing where tensors live and kernels run. */
import * as tf from '@tensorflow/tfjs';
import type { Device } from './cpu/device.js';
import { createNativeDevice } from './cpu/native/device.js';
import { coreCount, isNode } from './node-modules.js';
import { findCpuDevice, registerCpuBackend } from './cpu/register.js';
import { createSimdDevice } from './cpu/simd/device.js';
import { prepareCuda, prepareTensorflow } from './cuda.js';
import { findAdapter, mayHaveHardware } from './webgpu/adapter.js';
import { prepareWebGpu } from './webgpu/open.js';

/** Options of {@link useBackend}. */
export interface BackendOptions {
  /** For `native` and `simd`: the number of threads, the caller's included. By default, one for each core. */
  readonly threads?: number;
}

/** What {@link describeBackends} finds for one back end. */
export interface BackendStatus {
  readonly name: string;
  readonly available: boolean;
  /** What it runs on, or else why it does not work and how to get it. */
  readonly detail: string;
}

const MOST_THREADS = 256;

/** Makes a back end ready to be chosen, or throws with the reason as the rest of a sentence. */
type Prepare = (options: BackendOptions) => Promise<{ description: string }>;

function onCpu(name: string, create: () => Device | Promise<Device>): Prepare {
  return async ({ threads }) => {
    if (!findCpuDevice(name)) {
      const created = await create();
      // Another call may have been quicker.
      if (!findCpuDevice(name)) registerCpuBackend(name, created);
    }
    const device = findCpuDevice(name);
    if (!device) throw new Error('another package has registered a back end of that name.');
    if (threads !== undefined) await device.setThreads(threads);
    return device;
  };
}

const OURS: Readonly<Record<string, Prepare>> = {
  native: onCpu('native', createNativeDevice),
  simd: onCpu('simd', createSimdDevice),
  webgpu: prepareWebGpu,
  cuda: prepareCuda,
  tensorflow: prepareTensorflow,
};

/** The name that TensorFlow.js knows a back end by. */
function stockName(name: string): string {
  return name === 'cuda' ? 'tensorflow' : name;
}

/**
 * Switches TensorFlow.js to a back end, and resolves to its name.
 *
 * @param name `auto` takes a hardware GPU (`webgpu`, else `cuda`), else `native`, else `simd`. Any back end that is
 * registered with TensorFlow.js may be named too. One that is asked for by name and does not work is an error.
 */
export async function useBackend(name = 'auto', options: BackendOptions = {}): Promise<string> {
  const { threads = Math.min(coreCount(), MOST_THREADS), ...unknown } = options;
  if (Object.keys(unknown).length > 0) {
    throw new Error(`useBackend: unknown option "${Object.keys(unknown)[0]}". The only option is threads.`);
  }
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
    throw new Error(
      `useBackend: the option "threads" cannot be ${threads}. Use a whole number from 1 to ${MOST_THREADS}.`,
    );
  }
  if (name === 'auto') return useBestBackend({ threads });

  if (Object.hasOwn(OURS, name)) {
    await OURS[name]({ threads }).catch((cause: Error) => {
      throw new Error(`The back end "${name}" is not available: ${cause.message}`, { cause });
    });
  } else if (!stockNames().includes(name)) {
    const names = [...new Set(['auto', ...Object.keys(OURS), ...stockNames()])].join(', ');
    throw new Error(
      `There is no back end "${name}". Choose from: ${names}, or first import the package that registers it.`,
    );
  }
  const before = tf.getBackend() as string | undefined;
  if (await tf.setBackend(stockName(name))) return name;
  if (before) await tf.setBackend(before);
  throw new Error(`The back end "${name}" is not available: TensorFlow.js could not start it here. Use "auto".`);
}

async function useBestBackend(options: BackendOptions): Promise<string> {
  const attempt = (name: string): Promise<string | undefined> => useBackend(name, options).catch(() => undefined);
  if (mayHaveHardware()) {
    const adapter = await findAdapter().catch(() => undefined);
    const name = (adapter && !adapter.isSoftware ? await attempt('webgpu') : undefined) ?? (await attempt('cuda'));
    if (name) return name;
  }
  try {
    await OURS.native(options);
  } catch (error) {
    if (isNode())
      console.warn(
        `tfjs-clifford: using "simd", since the faster "native" is not available: ${(error as Error).message}`,
      );
    return useBackend('simd', options);
  }
  return useBackend('native', options);
}

/** Finds out which back ends work here. It does not change the one in use. */
export async function describeBackends(): Promise<BackendStatus[]> {
  const statuses: BackendStatus[] = [];
  for (const [name, prepare] of Object.entries(OURS)) {
    statuses.push(
      await prepare({}).then(
        ({ description }) => ({ name, available: true, detail: description }),
        ({ message }: Error) => ({ name, available: false, detail: message[0].toUpperCase() + message.slice(1) }),
      ),
    );
  }
  return [...statuses, { name: 'cpu', available: true, detail: 'Stock TensorFlow.js, in plain JavaScript. Very slow' }];
}

function stockNames(): string[] {
  return Object.keys(tf.engine().registryFactory);
}

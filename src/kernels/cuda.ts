/**
 * `tensorflow` and `cuda`: the portable kernels on TensorFlow's C library. They are one back end of TensorFlow.js,
 * registered as `tensorflow`, and `cuda` insists that it has a GPU. Preparing them does not change the back end in use.
 */
import * as tf from '@tensorflow/tfjs';
import { importInNode, isNode } from './node-modules.js';
import { BACKEND_NAME, registerTensorflowKernels, type TensorflowBackend } from './cuda/kernels.js';

const GPU_PACKAGE = '@tensorflow/tfjs-node-gpu';
const CPU_PACKAGE = '@tensorflow/tfjs-node';

/** Below that of `cpu`, so that TensorFlow.js never takes this back end merely because we looked for a GPU. */
const PRIORITY = 0;

/** A package registers it only on its first import, and `tf.removeBackend` forgets it. */
let factory: ReturnType<typeof tf.findBackendFactory> | undefined;

/** The latest attempt. They take turns, since each switches the back end and then switches it back. */
let attempt: Promise<unknown> = Promise.resolve();

/** Registers the back end `tensorflow`, with or without a GPU, or throws with the reason as the rest of a sentence. */
export async function prepareTensorflow(): Promise<{ description: string }> {
  return describe(await open([GPU_PACKAGE, CPU_PACKAGE]));
}

/** The same, but it also throws unless that back end runs on a GPU. */
export async function prepareCuda(): Promise<{ description: string }> {
  const backend = await open([GPU_PACKAGE]);
  if (!backend.isGPUPackage) {
    throw new Error(`this process has loaded ${CPU_PACKAGE}, which uses no GPU. Replace it with ${GPU_PACKAGE}.`);
  }
  if (!backend.isUsingGpuDevice) {
    throw new Error(
      `the package ${GPU_PACKAGE} has found no GPU. Install an NVIDIA driver, CUDA 11.2 and cuDNN 8, or use "auto".`,
    );
  }
  return describe(backend);
}

function describe({ binding, isUsingGpuDevice }: TensorflowBackend): { description: string } {
  return { description: `TensorFlow ${binding.TF_Version} on ${isUsingGpuDevice ? 'a GPU' : 'the CPU'}` };
}

async function open(packages: readonly string[]): Promise<TensorflowBackend> {
  if (!isNode()) throw new Error('it runs in Node only.');
  const registering = attempt.then(() => register(packages));
  attempt = registering.catch(() => undefined);
  await registering;
  restoreTypeChecks();
  registerTensorflowKernels();
  return tf.findBackend(BACKEND_NAME) as TensorflowBackend;
}

async function register(packages: readonly string[]): Promise<void> {
  if (tf.findBackendFactory(BACKEND_NAME)) return;
  const before = tf.getBackend() as string | undefined;
  if (!factory) {
    await importFirst(packages);
    factory = tf.findBackendFactory(BACKEND_NAME);
    // The package has switched to its back end. Removing it is the only way back to none having been chosen.
    tf.removeBackend(BACKEND_NAME);
    if (before) await tf.setBackend(before);
  }
  tf.registerBackend(BACKEND_NAME, factory, PRIORITY);
}

async function importFirst(packages: readonly string[]): Promise<void> {
  let failure: Error | undefined;
  for (const name of packages) {
    try {
      return await importQuietly(name);
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      // Vite has its own words for an optional peer that is absent.
      if (code === 'ERR_MODULE_NOT_FOUND' || message.startsWith(`Could not resolve "${name}"`)) continue;
      const reason = message.split('\n')[0].replace(/[. ]+$/, '');
      failure ??= new Error(`the package ${name} does not load (${reason}). Run npm rebuild ${name}.`, { cause });
    }
  }
  const wanted = packages[packages.length - 1];
  throw failure ?? new Error(`the package ${wanted} is not installed. Run npm install ${wanted}.`);
}

/** TensorFlow reads its log level once, as it loads. Level 1 drops its notes, and keeps warnings of missing libraries. */
async function importQuietly(name: string): Promise<void> {
  const isSet = 'TF_CPP_MIN_LOG_LEVEL' in process.env;
  if (!isSet) process.env.TF_CPP_MIN_LOG_LEVEL = '1';
  try {
    await importInNode(name);
  } finally {
    if (!isSet) delete process.env.TF_CPP_MIN_LOG_LEVEL;
  }
}

/** The packages' kernels call these two. Node 23 removed the first, and the second prints a deprecation warning. */
function restoreTypeChecks(): void {
  const util = process.getBuiltinModule('node:util') as unknown as Record<string, unknown>;
  util.isNullOrUndefined = (value: unknown) => value === null || value === undefined;
  util.isArray = Array.isArray;
}

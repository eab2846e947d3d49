/**
 * `tensorflow` and `cuda`: the portable kernels on TensorFlow's C library. They are one back end of TensorFlow.js,
 * registered as `tensorflow`, and `cuda` insists that it has a GPU.
 */
import * as tf from '@tensorflow/tfjs';
import { importInNode, isNode } from './cpu/node-modules.js';

const GPU_PACKAGE = '@tensorflow/tfjs-node-gpu';
const CPU_PACKAGE = '@tensorflow/tfjs-node';

interface TensorflowBackend extends tf.KernelBackend {
  readonly binding: { readonly TF_Version: string };
  readonly isUsingGpuDevice: boolean;
}

/** Registers the back end `tensorflow`, with or without a GPU. */
export async function prepareTensorflow(): Promise<{ description: string }> {
  return describe(await load([GPU_PACKAGE, CPU_PACKAGE]));
}

/** Registers the back end `tensorflow`, and throws unless it runs on a GPU. */
export async function prepareCuda(): Promise<{ description: string }> {
  const backend = await load([GPU_PACKAGE]);
  if (!backend.isUsingGpuDevice) {
    throw new Error(
      `${GPU_PACKAGE} has found no GPU. It needs an NVIDIA driver, CUDA 11.2 and cuDNN 8. ` +
        'Use "tensorflow" to run it on the CPU.',
    );
  }
  return describe(backend);
}

function describe({ binding, isUsingGpuDevice }: TensorflowBackend): { description: string } {
  return { description: `TensorFlow ${binding.TF_Version} on ${isUsingGpuDevice ? 'a GPU' : 'the CPU'}` };
}

async function load(packages: readonly string[]): Promise<TensorflowBackend> {
  if (!isNode()) throw new Error('it runs in Node only.');
  for (const name of packages) {
    const before = tf.engine().backendName;
    try {
      await importInNode(name);
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      if (code === 'ERR_MODULE_NOT_FOUND') continue;
      throw new Error(`the package ${name} does not load (${message.split('\n')[0]}). Run npm rebuild ${name}.`, {
        cause,
      });
    }
    if (before) await tf.setBackend(before);
    const util = process.getBuiltinModule('node:util') as unknown as Record<string, unknown>;
    util.isNullOrUndefined ??= (value: unknown) => value === null || value === undefined;
    util.isArray ??= Array.isArray;
    return tf.findBackend('tensorflow') as TensorflowBackend;
  }
  throw new Error(`the package ${packages.join(' or ')} is not installed. Run npm install ${packages[0]}.`);
}

import { createRequire } from 'node:module';
import util from 'node:util';
import * as tf from '@tensorflow/tfjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import * as ga from '../../src/index.js';
import { prepareCuda, prepareTensorflow } from '../../src/kernels/cuda.js';
import { importInNode } from '../../src/kernels/node-modules.js';
import { expectNoLeak } from '../support/leaks.js';
import { isRequired } from '../support/optional.js';
import { expectSameAsStock } from './compare.js';
import { secondDerivative, trainer, trainingStep } from './training-step.js';

const NODE_MODULES = '../../src/kernels/node-modules.js';

// So that these tests mean the same on a machine that has a GPU.
vi.stubEnv('CUDA_VISIBLE_DEVICES', '-1');

function isInstalled() {
  try {
    return Boolean(createRequire(import.meta.url).resolve('@tensorflow/tfjs-node-gpu'));
  } catch {
    return false;
  }
}

beforeEach(async () => {
  await tf.setBackend('cpu');
  if (tf.findBackendFactory('tensorflow')) tf.removeBackend('tensorflow');
});
afterEach(() => vi.restoreAllMocks());

describe('with a stand-in for the package', () => {
  /** A fresh copy of the module, for which `load` takes the place of `import`. */
  async function importingWith(load: (name: string) => unknown) {
    vi.resetModules();
    vi.doMock(NODE_MODULES, () => ({ isNode: () => true, importInNode: async (name: string) => load(name) }));
    const cuda = await import('../../src/kernels/cuda.js');
    vi.doUnmock(NODE_MODULES);
    return cuda;
  }

  const missing = (name: string) => importInNode(`${name}-that-is-absent`);

  /** Does on import what the packages do. */
  function registering(isGPUPackage: boolean, isUsingGpuDevice: boolean) {
    const members = { isGPUPackage, isUsingGpuDevice, binding: { TF_Version: '2.9.1' }, dispose() {} };
    tf.registerBackend('tensorflow', () => Object.assign(new tf.KernelBackend(), members), 3);
    return tf.setBackend('tensorflow');
  }

  it('says what to install, and prints nothing', async () => {
    const printers = (['log', 'warn', 'error'] as const).map((name) => vi.spyOn(console, name));
    const cuda = await importingWith(missing);
    await expect(cuda.prepareCuda()).rejects.toThrow(
      'the package @tensorflow/tfjs-node-gpu is not installed. Run npm install @tensorflow/tfjs-node-gpu.',
    );
    await expect(cuda.prepareTensorflow()).rejects.toThrow('Run npm install @tensorflow/tfjs-node.');
    for (const printer of printers) expect(printer).not.toHaveBeenCalled();
    expect(tf.getBackend()).toBe('cpu');
  });

  it('tells a binding that does not load from a missing package', async () => {
    const cuda = await importingWith((name) =>
      name.endsWith('gpu') ? Promise.reject(new Error('No binding. \nA long explanation.')) : missing(name),
    );
    for (const prepare of [cuda.prepareCuda, cuda.prepareTensorflow]) {
      await expect(prepare()).rejects.toThrow('does not load (No binding). Run npm rebuild @tensorflow/tfjs-node-gpu.');
    }
  });

  it('takes the CPU package for tensorflow, but not for cuda', async () => {
    const cuda = await importingWith((name) => (name.endsWith('gpu') ? missing(name) : registering(false, false)));
    expect(await cuda.prepareTensorflow()).toEqual({ description: 'TensorFlow 2.9.1 on the CPU' });
    await expect(cuda.prepareCuda()).rejects.toThrow('Replace it with @tensorflow/tfjs-node-gpu.');
  });

  it('accepts a GPU, and keeps the back end in use when asked twice at once', async () => {
    const cuda = await importingWith(() => registering(true, true));
    const onGpu = { description: 'TensorFlow 2.9.1 on a GPU' };
    expect(await Promise.all([cuda.prepareCuda(), cuda.prepareTensorflow()])).toEqual([onGpu, onGpu]);
    expect(tf.getBackend()).toBe('cpu');
  });
});

describe.skipIf(!isInstalled() && !isRequired('tensorflow'))('with the package', () => {
  it('says that it has found no GPU, and keeps the back end in use', async () => {
    await expect(prepareCuda()).rejects.toThrow('has found no GPU. Install an NVIDIA driver');
    await expect(ga.useBackend('cuda')).rejects.toThrow('The back end "cuda" is not available: the package');
    expect((await prepareTensorflow()).description).toMatch(/^TensorFlow [\d.]+ on the CPU$/);
    expect(tf.getBackend()).toBe('cpu');
  });

  it('runs without the function that Node 23 removed', async () => {
    Reflect.deleteProperty(util, 'isNullOrUndefined');
    await ga.useBackend('tensorflow');
    expect(tf.tidy(() => tf.concat([tf.ones([1]), tf.zeros([1])]).arraySync())).toEqual([1, 0]);
  });

  it('a training step of GATr equals that on cpu', () => expectSameAsStock(trainingStep, ['tensorflow']));

  it('a second derivative of GATr equals that on cpu', () => expectSameAsStock(secondDerivative, ['tensorflow'], 2e-4));

  it('a training step reads nothing back, uploads no table again, and leaves nothing behind', async () => {
    await ga.useBackend('tensorflow');
    const backend = tf.backend() as tf.KernelBackend & { getNumOfTFTensors(): number };
    const { step, dispose } = trainer({ dropoutProb: 0 });
    await expectNoLeak(step);
    const handles = backend.getNumOfTFTensors();
    const [reads, writes] = [vi.spyOn(backend, 'readSync'), vi.spyOn(backend, 'write')];
    step();
    expect(reads).not.toHaveBeenCalled();
    // What remains are short vectors, such as the arguments of reshapes, and the zeros and ones of the gradient tape.
    const tables = writes.mock.calls.filter(
      ([values, shape]) => shape.length > 1 && new Set(values as Float32Array).size > 1,
    );
    expect(tables.map(([, shape]) => shape)).toEqual([]);
    expect(backend.getNumOfTFTensors()).toBeLessThanOrEqual(handles);
    dispose();
  });
});

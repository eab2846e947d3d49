import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe } from 'vitest';
import { useBackend } from '../../src/index.js';
import { hasCompiler } from './optional.js';

export const FASTEST_BACKEND = hasCompiler() ? 'native' : 'simd';

/** A block for each back end. That of `native` is skipped where there is no compiler. */
export function describeOn(backends: string[], body: (backend: string) => void) {
  for (const name of backends)
    describe.skipIf(name === 'native' && name !== FASTEST_BACKEND)(`on ${name}`, () => body(name));
}

/** Chooses the back end for a test file, or for one `describe` block. */
export function useTestBackend(name = process.env.BACKEND || FASTEST_BACKEND) {
  beforeAll(async () => {
    if (name === 'wasm') await import('@tensorflow/tfjs-backend-wasm');
    // Test files run side by side, one on each core. Threads have their own tests.
    await useBackend(name, { threads: 1 });
    // Otherwise small tensors are computed on the CPU, and the stock shaders go untested.
    if (name === 'webgpu') tf.env().set('WEBGPU_CPU_FORWARD', false);
  });
}

/** For tests that meet many algebras, each of which `native` would have to compile. */
export const QUICK_BACKEND = process.env.BACKEND || 'simd';

import * as tf from '@tensorflow/tfjs';
import { beforeAll } from 'vitest';

/** Chooses the back end for a test file, or for one `describe` block. */
export function useTestBackend(name = process.env.BACKEND || 'cpu') {
  beforeAll(() => tf.setBackend(name));
}

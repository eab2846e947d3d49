import * as tf from '@tensorflow/tfjs';
import { expect } from 'vitest';

/** `run` must leave no tensor behind but those that it returns. Its first call may build weights and is not counted. */
export async function expectNoLeak(run: () => unknown) {
  tf.dispose((await run()) as tf.TensorContainer);
  const { numTensors, numDataBuffers } = tf.memory();
  tf.dispose((await run()) as tf.TensorContainer);
  expect(tf.memory()).toMatchObject({ numTensors, numDataBuffers });
}

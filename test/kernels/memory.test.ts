import * as tf from '@tensorflow/tfjs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { sampler } from '../support/random.js';
import { heapBytes } from './compare.js';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

describe.each(['native', 'simd'])('on %s', (backend) => {
  it('the tensor count and resident memory stay flat over 500 steps', async () => {
    await ga.useBackend(backend, { threads: 1 });
    const sizes = { outMvChannels: 1, hiddenMvChannels: 4, hiddenScalarChannels: 16, numBlocks: 2 };
    const net = new ga.GATr({ ...sizes, attention: { numHeads: 2 }, dropoutProb: 0.1, seed: 1 });
    const optimizer = new ga.AdamW({ clipNorm: 1 });
    const batches = [16, 7, 12].map((batch) => sampler(batch)(batch, 5, 1, 16));
    tf.dispose(net.apply(batches[0]) as tf.Tensor);
    const after = (steps: number) => {
      for (let step = 0; step < steps; step++) {
        optimizer.minimize(() => tf.mean(tf.square(net.apply(batches[step % 3], { training: true }) as tf.Tensor)));
      }
      collect();
      const { numTensors, numDataBuffers } = tf.memory();
      return { counts: [numTensors, numDataBuffers, heapBytes()], ...process.memoryUsage() };
    };
    const [early, late] = [after(300), after(500)];
    expect(late.counts).toEqual(early.counts);
    // One step's activations are about 1 MiB, so losing even a thirtieth of them would show.
    expect(late.rss - early.rss).toBeLessThan(16 * 2 ** 20);
    expect(late.heapUsed - early.heapUsed).toBeLessThan(2 * 2 ** 20);
  });
});

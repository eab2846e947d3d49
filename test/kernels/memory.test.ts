import { expect, it } from 'vitest';
import { runProgram } from '../support/program.js';
import { describeOn } from '../support/backend.js';

/** It runs in a process of its own, with a small young generation, whose resizing would move the resident size. */
const training = (backend: string) => `
  import { setFlagsFromString } from 'node:v8';
  import { runInNewContext } from 'node:vm';
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');

  await ga.useBackend('${backend}', { threads: 1 });
  const sizes = { outMvChannels: 1, hiddenMvChannels: 4, hiddenScalarChannels: 16, numBlocks: 2 };
  const net = new ga.GATr({ ...sizes, attention: { numHeads: 2 }, dropoutProb: 0.1, seed: 1 });
  const optimizer = new ga.AdamW({ clipNorm: 1 });
  const batches = [16, 7, 12].map((batch) => tf.randomUniform([batch, 5, 1, 16], -1, 1, 'float32', batch));
  tf.dispose(net.apply(batches[0]));
  const after = (steps) => {
    for (let step = 0; step < steps; step++) {
      optimizer.minimize(() => tf.mean(tf.square(net.apply(batches[step % 3], { training: true }))));
      if (step % 100 === 99) collect();
    }
    const { numTensors, numDataBuffers } = tf.memory();
    return { counts: [numTensors, numDataBuffers, tf.backend().runner.device.heap.bytesInUse], ...process.memoryUsage() };
  };
  console.log(JSON.stringify([after(300), after(500)]));`;

describeOn(['native', 'simd'], (backend) => {
  it('the tensor count and resident memory stay flat over 500 steps', async () => {
    const { stdout } = await runProgram(training(backend), { NODE_OPTIONS: '--max-semi-space-size=2' });
    const [early, late] = JSON.parse(stdout);
    expect(late.counts).toEqual(early.counts);
    // One step's activations are about 1 MiB, so losing even a thirtieth of them would show.
    expect(late.rss - early.rss).toBeLessThan(16 * 2 ** 20);
    expect(late.heapUsed - early.heapUsed).toBeLessThan(2 * 2 ** 20);
  });
});

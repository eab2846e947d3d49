/** Runs in the browser, on the built package: trains a small GATr to find the centre of four points. */
import * as tf from '@tensorflow/tfjs';
import * as ga from 'tfjs-clifford';

async function train(backend: string) {
  const name = await ga.useBackend(backend, { threads: 2 });
  const sizes = { outMvChannels: 1, hiddenMvChannels: 2, hiddenScalarChannels: 4, numBlocks: 1 };
  const net = new ga.GATr({ ...sizes, attention: { numHeads: 1 }, seed: 1 });
  const points = tf.randomNormal([backend === 'webgpu' ? 8 : 256, 4, 1, 3], 0, 1, 'float32', 1);
  const [x, y] = [points, tf.mean(points, 1, true)].map((p) => ga.embedPoint(p));
  net.build(x.shape);
  const optimizer = new ga.AdamW({ learningRate: 0.02 });
  const losses = [];
  for (let step = 0; step < 12; step++) {
    const loss = optimizer.minimize(
      () => tf.mean(tf.squaredDifference(net.apply(x) as tf.Tensor, y)),
      true,
    ) as tf.Scalar;
    losses.push(await loss.array());
  }
  const { runner } = tf.backend() as { runner?: { device: { threads: number } } };
  return { name, losses, threads: runner?.device.threads };
}

Object.assign(globalThis, { train });

/** Learns an energy from its forces alone. The loss holds a gradient, so training takes second derivatives. */
import * as tf from '@tensorflow/tfjs';
import * as ga from 'tfjs-clifford';

await ga.useBackend();

// Synthetic: four charged particles, each tied to their centre by a spring.
const positions = tf.randomNormal([32, 4, 1, 3], 0, 1, 'float32', 1);
const charges = tf.randomUniform([32, 4, 1], 0.5, 2, 'float32', 2);
const forces = positions.mean(1, true).sub(positions);

const sizes = { hiddenMvChannels: 4, hiddenScalarChannels: 8, numBlocks: 2, attention: { numHeads: 2 }, seed: 1 };
const net = new ga.GATr({ ...sizes, outMvChannels: 1, outScalarChannels: 1 });
const energy = (p: tf.Tensor): tf.Tensor => (net.apply([ga.embedPoint(p), charges]) as tf.Tensor[])[1].sum();
energy(positions); // The first call makes the weights. They must exist before a gradient is taken.

const loss = (): tf.Scalar => tf.squaredDifference(tf.grad(energy)(positions).neg(), forces).mean();

const optimizer = new ga.AdamW({ learningRate: 0.01, clipNorm: 1 });
const losses: number[] = [];
for (let step = 0; step < 80; step++) {
  const cost = optimizer.minimize(loss, true, Object.values(net.stateDict())) as tf.Scalar;
  losses.push(await cost.array());
  cost.dispose();
}
console.log('Loss on the forces, first and last:', losses[0], losses.at(-1));

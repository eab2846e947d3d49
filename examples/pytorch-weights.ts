/** Runs weights of the official PyTorch GATr. The argument is their file: a `.pt` or a `.safetensors`. */
import * as tf from '@tensorflow/tfjs';
import { readFile } from 'node:fs/promises';
import * as ga from 'tfjs-clifford';

await ga.useBackend();

// The arguments that the PyTorch model had. These are of the tiny n-body model that the tests keep.
const file = process.argv[2] ?? 'test/experiments/fixtures/official-gatr.pt';
const net = new ga.GATr({
  outMvChannels: 1,
  outScalarChannels: 1,
  hiddenMvChannels: 2,
  hiddenScalarChannels: 4,
  numBlocks: 1,
  attention: { numHeads: 2 },
  mlp: { activation: 'relu' },
});

// Embed the input as the PyTorch model did: [systems, bodies, 1 channel, 16], and one scalar that is not used.
const masses = tf.tensor([5, 0.05], [1, 2, 1, 1]);
const positions = tf.tensor([0, 0, 0, 0.8, 0, 0], [1, 2, 1, 3]);
const velocities = tf.tensor([0, 0, 0, 0, 2.5, 0], [1, 2, 1, 3]);
const bodies = tf.addN([ga.embedScalar(masses), ga.embedPoint(positions), ga.embedTranslation(velocities)]);
const inputs = [bodies, tf.zeros([1, 2, 1])];

net.apply(inputs); // The first call makes the weights.
const { prefix } = ga.loadPyTorchWeights(net, await readFile(file));
console.log('Loaded the keys under', prefix);

const [output] = net.apply(inputs) as tf.Tensor[];
console.log('Predicted positions:', ...(await ga.extractPoint(output).data()));

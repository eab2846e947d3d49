/** Puts stock layers before and after GATr. They act on scalars, so the model stays invariant. */
import * as tf from '@tensorflow/tfjs';
import * as ga from 'tfjs-clifford';

await ga.useBackend();

const [points, kinds] = [tf.input({ shape: [null, 1, 16] }), tf.input({ shape: [null, 2] })];
const features = tf.layers.dense({ units: 8, activation: 'relu' }).apply(kinds) as tf.SymbolicTensor;
const sizes = { hiddenMvChannels: 8, hiddenScalarChannels: 16, numBlocks: 2, seed: 1 };
const gatr = new ga.GATr({ ...sizes, outMvChannels: 1, outScalarChannels: 8 });
const [, invariants] = gatr.apply([points, features]) as tf.SymbolicTensor[];
const pooled = tf.layers.globalAveragePooling1d({}).apply(invariants);
const outputs = tf.layers.dense({ units: 1 }).apply(pooled) as tf.SymbolicTensor;
const model = tf.model({ inputs: [points, kinds], outputs });

// Synthetic molecules of four atoms of two kinds. The target is the distance between the first two atoms.
const positions = tf.randomNormal([512, 4, 1, 3], 0, 0.5, 'float32', 1);
const inputs = [
  ga.embedPoint(positions),
  tf
    .oneHot([[0, 0, 1, 1]], 2)
    .toFloat()
    .tile([512, 1, 1]),
];
const [first, second] = tf.unstack(positions, 1);
model.compile({ optimizer: new ga.AdamW({ learningRate: 0.01, clipNorm: 1 }), loss: 'meanSquaredError' });
const { history } = await model.fit(inputs, first.sub(second).norm('euclidean', -1), { epochs: 25, verbose: 0 });
console.log('Loss, first and last:', history.loss[0], history.loss.at(-1));

const report = await ga.checkEquivariance((x, s) => model.apply([x, s]), inputs, {
  outputKinds: ['invariant'],
});
console.log('Invariant:', report.equivariant);

/** Sets of different sizes in one batch, padded or packed. Each set gets the output that it gets alone. */
import * as tf from '@tensorflow/tfjs';
import * as ga from 'tfjs-clifford';

await ga.useBackend();

const sizes = { outMvChannels: 1, hiddenMvChannels: 4, hiddenScalarChannels: 8, numBlocks: 2 };
const net = new ga.GATr({ ...sizes, inputs: ['multivectors', 'setIds'] });
const run = (x: tf.Tensor, setIds: number[][]): tf.Tensor =>
  net.apply([x, tf.tensor(setIds, undefined, 'int32')]) as tf.Tensor;

const [small, large] = [2, 4].map((items) => ga.embedPoint(tf.randomNormal([1, items, 1, 3])));
const alone = run(small, [[0, 0]]);

// Padded: a row for each set. −1 marks padding, whose values are never read.
const padded = run(tf.concat([tf.concat([small, tf.zerosLike(small)], 1), large]), [
  [0, 0, -1, -1],
  [0, 0, 0, 0],
]);
// Packed: all sets in one row, each with its own number.
const packed = run(tf.concat([small, large], 1), [[0, 0, 1, 1, 1, 1]]);

for (const [name, output] of Object.entries({ padded, packed })) {
  console.log(`Largest difference, ${name}:`, await output.slice(0, [1, 2]).sub(alone).abs().max().array());
}

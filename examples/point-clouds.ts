/** Trains GATr on point clouds with `model.fit`, saves the model, and loads it again. */
import * as tf from '@tensorflow/tfjs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as ga from 'tfjs-clifford';

await ga.useBackend();

// Put your own clouds here, as [clouds, points, 3]. These are synthetic. The target is each point's place halfway to
// the centre of its cloud.
const clouds = tf.randomNormal([256, 6, 3], 0, 1, 'float32', 1);
const embed = (points: tf.Tensor): tf.Tensor => ga.embedPoint(points).expandDims(2); // [clouds, points, 1, 16]
const [x, y] = [embed(clouds), embed(clouds.add(clouds.mean(1, true)).div(2))];

const input = tf.input({ shape: [null, 1, 16] });
const gatr = new ga.GATr({ outMvChannels: 1, hiddenMvChannels: 8, hiddenScalarChannels: 16, numBlocks: 2, seed: 1 });
const model = tf.model({ inputs: input, outputs: gatr.apply(input) as tf.SymbolicTensor });
model.compile({ optimizer: new ga.AdamW({ learningRate: 0.01 }), loss: 'meanSquaredError' });
const { history } = await model.fit(x, y, { epochs: 30, validationSplit: 0.125, verbose: 0 });
console.log('Validation loss, first and last:', history.val_loss[0], history.val_loss.at(-1));

// TensorFlow.js writes files only with tfjs-node. In a browser, use model.save('indexeddb://name').
const folder = await mkdtemp(join(tmpdir(), 'model-'));
await model.save(
  tf.io.withSaveHandler(async (artifacts) => {
    const { weightData, ...description } = artifacts;
    await writeFile(join(folder, 'model.json'), JSON.stringify(description));
    await writeFile(join(folder, 'weights.bin'), Buffer.from(tf.io.CompositeArrayBuffer.join(weightData)));
    return { modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) };
  }),
);

const description = JSON.parse(await readFile(join(folder, 'model.json'), 'utf8')) as tf.io.ModelArtifacts;
const weightData = new Uint8Array(await readFile(join(folder, 'weights.bin'))).buffer;
const loaded = await tf.loadLayersModel(tf.io.fromMemory({ ...description, weightData }));
await rm(folder, { recursive: true });

const [before, after] = [model, loaded].map((each) => each.predict(x) as tf.Tensor);
console.log('Largest difference after loading:', await before.sub(after).abs().max().array());

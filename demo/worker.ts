/** Trains both models off the page's thread, and answers its questions between steps. */
import * as tf from '@tensorflow/tfjs';
import { FEATURES, predictWithBaseline, predictWithGatr, scorePrediction } from '../experiments/nbody/model.js';
import * as ga from '../src/index.js';
import { cosineSchedule } from '../src/training/schedules.js';
import { MODELS, STEPS, type ModelName, type Reply, type Request } from './messages.js';
import { bodiesOf, systemsFrom, triples } from './systems.js';

const BATCH = 32;
const OUTPUT_REGULARIZATION = 0.01;
const schedule = cosineSchedule({ learningRate: 0.01, steps: STEPS, decay: 0.01, warmup: 0.02 });

const gatr = new ga.GATr({
  ...{ outMvChannels: 1, outScalarChannels: 1, hiddenMvChannels: 8, hiddenScalarChannels: 16 },
  ...{ numBlocks: 2, attention: { numHeads: 4 }, seed: 1 },
});
const transformer = new ga.BaselineTransformer({
  outChannels: 3,
  hiddenChannels: 48,
  numBlocks: 2,
  numHeads: 4,
  seed: 1,
});
const learners = {
  GATr: { net: gatr, predict: predictWithGatr, optimizer: new ga.AdamW({ clipNorm: 0.1 }) },
  Transformer: { net: transformer, predict: predictWithBaseline, optimizer: new ga.AdamW({ clipNorm: 0.1 }) },
};
const drawSystem = systemsFrom(1);
let isPaused = false;

function reply(message: Reply): void {
  postMessage(message);
}

/** Reads one tensor for each model. */
async function ofEach<Values>(compute: (name: ModelName) => tf.Tensor): Promise<Record<ModelName, Values>> {
  const tensors = tf.tidy(() => MODELS.map(compute));
  const values = await Promise.all(tensors.map((tensor) => tensor.array())).finally(() => tf.dispose(tensors));
  return Object.fromEntries(MODELS.map((name, at) => [name, values[at]])) as Record<ModelName, Values>;
}

function takeStep(step: number): Promise<Record<ModelName, number>> {
  const systems = Array.from({ length: BATCH }, drawSystem);
  return ofEach((name) => {
    const { net, predict, optimizer } = learners[name];
    const inputs = tf.tensor(systems.map(bodiesOf));
    const targets = tf.tensor(systems.map(({ finalPositions }) => triples(finalPositions)));
    const loss = (): tf.Scalar => scorePrediction(predict(net, inputs, true), targets, OUTPUT_REGULARIZATION).loss;
    optimizer.learningRate = schedule(step);
    return optimizer.minimize(loss, true, Object.values(net.stateDict())) as tf.Scalar;
  });
}

async function train(wanted: string): Promise<void> {
  // One core is left to the page.
  const backend = await ga.useBackend(wanted, { threads: Math.min(4, Math.max(1, navigator.hardwareConcurrency - 1)) });
  for (const { net, predict } of Object.values(learners)) tf.tidy(() => void predict(net, tf.zeros([1, 2, FEATURES])));
  reply({ kind: 'ready', backend });
  for (let step = 0; step < STEPS;) {
    if (!isPaused) reply({ kind: 'progress', losses: await takeStep(step++), step });
    await new Promise((resolve) => setTimeout(resolve, isPaused ? 100 : 0));
  }
}

async function serve(request: Request): Promise<void> {
  if (request.kind === 'start') await train(request.backend);
  else if (request.kind === 'pause') isPaused = request.isPaused;
  else {
    const points = await ofEach<number[][]>((name) => {
      const { net, predict } = learners[name];
      return predict(net, tf.tensor([request.bodies])).points.squeeze([0]);
    });
    reply({ kind: 'prediction', points });
  }
}

onmessage = ({ data }: MessageEvent<Request>) => {
  serve(data).catch((error: Error) => reply({ kind: 'failure', message: error.message }));
};

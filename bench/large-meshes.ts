/**
 * Time and peak memory on one large artery of the synthetic surrogate. Each measurement needs a process of its own:
 *
 *   npx tsx bench/large-meshes.ts step --vertices 7000
 */
import type * as tf from '@tensorflow/tfjs';
import { Argument, Command } from 'commander';
import { pack } from '../experiments/arteries/data.js';
import { createModel } from '../experiments/arteries/model.js';
import type { Settings } from '../experiments/arteries/networks.js';
import { preprocess } from '../experiments/arteries/preprocess.js';
import { published } from '../experiments/arteries/presets.js';
import { vesselOf } from '../experiments/arteries/database.js';
import { SurrogateFlow } from '../experiments/arteries/surrogate-flow.js';
import { meshSurrogate, resolutionFor } from '../experiments/arteries/surrogate-mesh.js';
import * as ga from '../src/index.js';

const GATR = published.models.gatr.settings;
const TOKENISED = { ...published.models['lab-gatr'].settings, ratio: 0.01, pooling: 'messagePassing' } as Settings;
const WORKLOADS = { step: GATR, forward: GATR, tokens: TOKENISED };
const TUBE = {
  radius: 0.16,
  bend: [0.3, -0.2, 0.1],
  stenoses: [{ centre: 1, halfWidth: 0.5, severity: 0.4, eccentricity: 0.5 }],
};

const command = new Command('large-meshes')
  .addArgument(
    new Argument('<workload>', 'a training step or a prediction of GATr, or one of LaB-GATr').choices(
      Object.keys(WORKLOADS),
    ),
  )
  .option('--vertices <n>', 'the mesh has at least this many', Number, 7000)
  .option('--blocks <n>', 'of the network', Number, 10)
  .option('--backend <name>', 'as for "train"', 'auto')
  .option('--threads <n>', 'CPU threads', Number)
  .parse();
const workload = command.args[0] as keyof typeof WORKLOADS;
const flags = command.opts<{ vertices: number; blocks: number; backend: string; threads?: number }>();

async function timed<T>(work: () => T | Promise<T>): Promise<[result: T, seconds: number]> {
  const start = performance.now();
  return [await work(), Math.round((performance.now() - start) / 100) / 10];
}
const peakMegabytes = (): number => Math.round((process.resourceUsage().maxRSS * 1024) / 1e6);

const flow = new SurrogateFlow(TUBE);
const mesh = meshSurrogate(flow, resolutionFor(flow, flags.vertices));
const [artery, preprocessingSeconds] = await timed(() => preprocess(vesselOf(mesh), false));
const backend = await ga.useBackend(flags.backend, { threads: flags.threads });
const model = createModel({ ...WORKLOADS[workload], numBlocks: flags.blocks }, 0);
const megabytesBefore = peakMegabytes();

const [values, seconds] = await timed(() => {
  if (workload !== 'step') return model.predict(artery);
  const optimizer = new ga.AdamW({ learningRate: 3e-4, clipNorm: 10 });
  const weights = Object.values(model.net.stateDict()).filter(({ trainable }) => trainable);
  return (optimizer.minimize(() => model.loss(pack([artery])), true, weights) as tf.Scalar).data<'float32'>();
});
if (!values.every(Number.isFinite)) throw new Error('The result is not finite.');
const sizes = { vertices: artery.mask.length, blocks: flags.blocks };
console.log(
  JSON.stringify({
    workload,
    backend,
    ...sizes,
    preprocessingSeconds,
    seconds,
    megabytesBefore,
    megabytes: peakMegabytes(),
  }),
);

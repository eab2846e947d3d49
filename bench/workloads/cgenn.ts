import * as tf from '@tensorflow/tfjs';
import { source as chargedData } from '../../experiments/charged/data.js';
import { edgesOf } from '../../experiments/charged/networks.js';
import { PARTICLES } from '../../experiments/charged/simulator.js';
import { charged } from '../../experiments/charged/task.js';
import { source as hullsData } from '../../experiments/hulls/data.js';
import { hulls } from '../../experiments/hulls/task.js';
import { Random } from '../../experiments/random.js';
import { Samples } from '../../experiments/regression/samples.js';
import type { Source } from '../../experiments/regression/source.js';
import type { Task } from '../../experiments/task.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
import { workOfWeights } from './necessary.js';
import { training } from './training.js';
import type { Workload } from './workload.js';

interface Sizes {
  readonly hiddenFeatures: number;
  readonly numLayers: number;
}

function drawBatch(source: Source, size: number): Tensors {
  const random = new Random(1, 'bench');
  const samples = Array.from({ length: size }, () => source.draw(random));
  const stored = Object.keys(source.stored).map(
    (name) => [name, new Float32Array(samples.flatMap((sample) => Array.from(sample[name])))] as const,
  );
  return new Samples(source.shapes, source.arrange(Object.fromEntries(stored))).batch([...samples.keys()]);
}

/** The step that `train` takes for `task`, with the optimizer of its published recipe. */
function trainingOf(
  task: Task,
  sizes: Sizes,
  what: string,
  inputs: () => Tensors,
  necessary: Workload['necessary'],
): Workload {
  const { settings, recipe } = task.presets.published.models.cgenn;
  const network = { ...(settings as object), ...sizes };
  const { learningRate, weightDecay, decoupled, clipNorm } = recipe;
  const optimizer = { learningRate, weightDecay, decoupled, clipNorm };
  return {
    description: `CGENN, ${sizes.numLayers} layers, ${sizes.hiddenFeatures} channels, ${what}; forward, backward, Adam`,
    peers: ['cgenn'],
    necessary,
    settings: { network, optimizer },

    problem: () => ({
      ...asSection('input.', inputs()),
      ...asSection('param.', task.createModel(network, 1).net.stateDict()),
    }),

    load(problem) {
      const batch = section('input.', problem);
      const model = task.createModel(network, 1);
      model.net.loadStateDict(section('param.', problem));
      return training(model.net.stateDict(), () => model.loss(batch), optimizer);
    },
  };
}

/** Its linear maps and products, with all grades. A linear weight is `[out, in, grades]`, and a product's `[channels, paths]`. */
function cgennWork(dimension: number, rowsOf: (key: string) => number): Workload['necessary'] {
  const blades = 2 ** dimension;
  return (problem) =>
    workOfWeights(problem, true, (key, [, paths, grades]) => {
      if (!key.endsWith('weight')) return 0;
      return rowsOf(key) * (grades ? blades / grades : blades ** 2 / paths);
    });
}

/** The edges are in the problem for the peer's sake, as floats like all else. Our model makes its own. */
export const chargedTrain = (sizes: Sizes, batch: number): Workload =>
  trainingOf(
    charged,
    sizes,
    `${batch} systems of charged particles`,
    () => ({
      ...drawBatch(chargedData, batch),
      edges: tf.cast(edgesOf(batch), 'float32'),
    }),
    cgennWork(3, (key) => batch * (key.includes('edge_model') ? PARTICLES * (PARTICLES - 1) : PARTICLES)),
  );

export const hullsTrain = (sizes: Sizes, batch: number): Workload =>
  trainingOf(
    hulls,
    sizes,
    `${batch} hulls in Cl(5)`,
    () => drawBatch(hullsData, batch),
    cgennWork(5, () => batch),
  );

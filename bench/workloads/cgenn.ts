import * as tf from '@tensorflow/tfjs';
import { source as chargedData } from '../../experiments/charged/data.js';
import { edgesOf } from '../../experiments/charged/networks.js';
import { charged } from '../../experiments/charged/task.js';
import { source as hullsData } from '../../experiments/hulls/data.js';
import { hulls } from '../../experiments/hulls/task.js';
import { Random } from '../../experiments/random.js';
import { Samples } from '../../experiments/regression/samples.js';
import type { Source } from '../../experiments/regression/source.js';
import type { Task } from '../../experiments/task.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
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
function trainingOf(task: Task, sizes: Sizes, what: string, inputs: () => Tensors): Workload {
  const { settings, recipe } = task.presets.published.models.cgenn;
  const network = { ...(settings as object), ...sizes };
  const { learningRate, weightDecay, decoupled, clipNorm } = recipe;
  const optimizer = { learningRate, weightDecay, decoupled, clipNorm };
  return {
    description: `CGENN, ${sizes.numLayers} layers, ${sizes.hiddenFeatures} channels, ${what}; forward, backward, Adam`,
    project: 'cgenn',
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

/** The edges are in the problem for the peer's sake, as floats like all else. Our model makes its own. */
export const chargedTrain = (sizes: Sizes, batch: number): Workload =>
  trainingOf(charged, sizes, `${batch} systems of charged particles`, () => ({
    ...drawBatch(chargedData, batch),
    edges: tf.cast(edgesOf(batch), 'float32'),
  }));

export const hullsTrain = (sizes: Sizes, batch: number): Workload =>
  trainingOf(hulls, sizes, `${batch} hulls in Cl(5)`, () => drawBatch(hullsData, batch));

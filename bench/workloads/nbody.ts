import * as tf from '@tensorflow/tfjs';
import { predictWithGatr, scorePrediction } from '../../experiments/nbody/model.js';
import { drawSample } from '../../experiments/nbody/simulator.js';
import { Random } from '../../experiments/random.js';
import * as ga from '../../src/index.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
import { gatrWork } from './necessary.js';
import { OPTIMIZER, training } from './training.js';
import { describeNetwork, type NetworkSizes, type Workload } from './workload.js';

const OUTPUTS = { outMvChannels: 1, outScalarChannels: 1 };
const OUTPUT_REGULARIZATION = 0.01;
const BODIES = 4;

/**
 * Synthetic systems from the n-body simulator: `bodies` is `[count, 4, 7]`, and `targets` is `[count, 4, 3]`. Each is
 * centred, since a large shift would dominate the norm of the positions and hide a disagreement.
 */
function simulatedSystems(count: number): Tensors {
  const random = new Random(1, 'bench');
  const samples = Array.from({ length: count }, () => drawSample({ planets: BODIES - 1, centre: [0, 0, 0] }, random));
  const [masses, positions, velocities, targets] = (
    ['masses', 'positions', 'velocities', 'finalPositions'] as const
  ).map((field) => tf.tensor(samples.flatMap((sample) => [...sample[field]])).reshape([count, BODIES, -1]));
  const centres = positions.mean(1, true);
  return { bodies: tf.concat([masses, positions.sub(centres), velocities], -1), targets: targets.sub(centres) };
}

/** One body is enough to create the weights. */
function buildNetwork(sizes: NetworkSizes, { bodies }: Tensors): ga.GATr {
  const network = new ga.GATr({ ...OUTPUTS, ...sizes, seed: 1 });
  tf.tidy(() => void predictWithGatr(network, bodies.slice(0, [1, 1])));
  return network;
}

function problemOf(sizes: NetworkSizes, systems: number): Tensors {
  const inputs = simulatedSystems(systems);
  return { ...asSection('input.', inputs), ...asSection('param.', buildNetwork(sizes, inputs).stateDict()) };
}

function loadNetwork(sizes: NetworkSizes, problem: Tensors): ga.GATr {
  const network = buildNetwork(sizes, section('input.', problem));
  network.loadStateDict(section('param.', problem));
  return network;
}

export const nbodyTrain = (sizes: NetworkSizes, batch: number): Workload => ({
  description: `${describeNetwork(sizes)}, ${batch} systems of ${BODIES} bodies; forward, backward, clip, Adam`,
  peers: ['gatr'],
  necessary: (problem) => gatrWork(ga.PGA, problem, { batch, items: BODIES, trains: true }),
  settings: {
    network: { ...OUTPUTS, ...sizes },
    optimizer: OPTIMIZER,
    outputRegularization: OUTPUT_REGULARIZATION,
    batch,
  },

  problem: () => problemOf(sizes, batch),

  load(problem) {
    const { bodies, targets } = section('input.', problem);
    const network = loadNetwork(sizes, problem);
    return training(
      network.stateDict(),
      () => scorePrediction(predictWithGatr(network, bodies, true), targets, OUTPUT_REGULARIZATION).loss,
    );
  },
});

export const nbodyPredict = (sizes: NetworkSizes, batch: number): Workload => ({
  description: `${describeNetwork(sizes)}, ${batch} × ${BODIES} bodies; forward`,
  peers: ['gatr'],
  necessary: (problem) => gatrWork(ga.PGA, problem, { batch, items: BODIES, trains: false }),
  settings: { network: { ...OUTPUTS, ...sizes }, batch },

  problem: () => problemOf(sizes, batch),

  load(problem) {
    const { bodies } = section('input.', problem);
    const network = loadNetwork(sizes, problem);
    const predict = (): tf.Tensor => tf.tidy(() => predictWithGatr(network, bodies).points);
    return {
      check: () => ({ positions: predict() }),
      async step() {
        const positions = predict();
        await positions.data();
        positions.dispose();
      },
    };
  },
});

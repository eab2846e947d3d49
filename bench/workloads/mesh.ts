import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
import { gatrWork } from './necessary.js';
import { OPTIMIZER, training } from './training.js';
import { describeNetwork, type NetworkSizes, type Workload } from './workload.js';

const OPTIONS = { outMvChannels: 1, outScalarChannels: 1, reinsertMvChannels: [0] };

/**
 * Vertices scattered over a synthetic tube the size of a coronary artery, in cm. Each has three channels: its point,
 * its tangent plane and its distance from the inlet. The targets are a smooth field along the wall.
 */
function syntheticTube(batch: number, vertices: number): Tensors {
  const [radius, length] = [0.15, 4];
  const along = tf.randomUniform([batch, vertices, 1, 1], 0, length, 'float32', 1);
  const angle = tf.randomUniform(along.shape, 0, 2 * Math.PI, 'float32', 2);
  const zero = tf.zerosLike(along);
  const normals = tf.concat([zero, angle.cos(), angle.sin()], -1);
  const positions = tf.concat([along, zero, zero], -1).add(normals.mul(radius));
  const channels = [ga.embedPoint(positions), ga.embedOrientedPlane(normals, positions), ga.embedScalar(along)];
  return {
    multivectors: tf.concat(channels, -2),
    scalars: tf.zeros([batch, vertices, 1]),
    targets: tf.concat([along.sin().mul(0.5).add(1), zero, zero], -1),
  };
}

/** One vertex is enough to create the weights. */
function buildNetwork(sizes: NetworkSizes, { multivectors, scalars }: Tensors): ga.GATr {
  const network = new ga.GATr({ ...OPTIONS, ...sizes, seed: 1 });
  tf.dispose(tf.tidy(() => network.apply([multivectors, scalars].map((x) => x.slice(0, [1, 1]))) as tf.Tensor[]));
  return network;
}

export const meshTrain = (sizes: NetworkSizes, batch: number, vertices: number): Workload => ({
  description: `${describeNetwork(sizes)}, ${batch} × ${vertices} items; forward, backward, clip, Adam`,
  peers: ['gatr'],
  necessary: (problem) => gatrWork(ga.PGA, problem, { batch, items: vertices, trains: true }),
  settings: { network: { ...OPTIONS, ...sizes }, optimizer: OPTIMIZER, items: vertices },

  problem() {
    const inputs = syntheticTube(batch, vertices);
    return { ...asSection('input.', inputs), ...asSection('param.', buildNetwork(sizes, inputs).stateDict()) };
  },

  load(problem) {
    const inputs = section('input.', problem);
    const network = buildNetwork(sizes, inputs);
    network.loadStateDict(section('param.', problem));
    return training(network.stateDict(), () => {
      const [planes] = network.apply([inputs.multivectors, inputs.scalars]) as tf.Tensor[];
      return tf.mean<tf.Scalar>(tf.squaredDifference(ga.extractOrientedPlane(planes), inputs.targets));
    });
  },
});

import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
import { gatrWork } from './necessary.js';
import { OPTIMIZER, training } from './training.js';
import { describeNetwork, type NetworkSizes, type Workload } from './workload.js';

/** lgatr 2 has another form of GELU on the scalars, so both sides take SiLU. */
const OPTIONS = { outMvChannels: 1, outScalarChannels: 1, mlp: { activation: 'silu' } } as const;

/** lgatr 2 has no biases in its queries, keys and values. Ours stay at zero. */
const isOursAlone = (key: string): boolean => /qkv_module.*bias/.test(key);

function buildNetwork(
  sizes: NetworkSizes,
  { multivectors, scalars }: Tensors,
): { network: ga.GATr; shared: Record<string, tf.Variable> } {
  const network = new ga.GATr({ algebra: ga.STA, ...OPTIONS, ...sizes, seed: 1 });
  network.build([multivectors.shape, scalars.shape]);
  const weights = Object.entries(network.stateDict());
  for (const [key, weight] of weights) if (isOursAlone(key)) tf.tidy(() => weight.assign(tf.zerosLike(weight)));
  return { network, shared: Object.fromEntries(weights.filter(([key]) => !isOursAlone(key))) };
}

export const lorentzTrain = (sizes: NetworkSizes, batch: number, items: number): Workload => ({
  description: `Lorentz ${describeNetwork(sizes)}, ${batch} sets of ${items} four-vectors; forward, backward, clip, Adam`,
  peers: ['lgatr'],
  settings: { network: { ...OPTIONS, ...sizes }, optimizer: OPTIMIZER },
  necessary: (problem) => gatrWork(ga.STA, problem, { batch, items, trains: true }),

  problem() {
    const draw = (seed: number, ...shape: number[]): tf.Tensor =>
      tf.randomUniform([batch, items, ...shape], -1, 1, 'float32', seed);
    // Timelike, since the norm of a vector near the light cone magnifies rounding.
    const momenta = draw(1, 1, 4).add([3, 0, 0, 0]);
    const inputs = { multivectors: ga.embedVector(ga.STA, momenta), scalars: draw(2, 1), targets: draw(3, 1) };
    return { ...asSection('input.', inputs), ...asSection('param.', buildNetwork(sizes, inputs).shared) };
  },

  load(problem) {
    const inputs = section('input.', problem);
    const { network, shared } = buildNetwork(sizes, inputs);
    network.loadStateDict({ ...network.stateDict(), ...section('param.', problem) });
    return training(shared, () => {
      const [multivectors, scalars] = network.apply([inputs.multivectors, inputs.scalars]) as tf.Tensor[];
      return tf.add<tf.Scalar>(
        tf.mean(tf.square(multivectors)),
        tf.mean(tf.squaredDifference(scalars, inputs.targets)),
      );
    });
  },
});

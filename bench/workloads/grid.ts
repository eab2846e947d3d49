/** One layer on a field in Cl(2). Each side has the field in its own default layout: ours has the channels last. */
import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
import { workOfWeights } from './necessary.js';
import { passes } from './passes.js';
import type { Workload } from './workload.js';

interface FieldSizes {
  readonly batch: number;
  readonly channels: number;
  readonly side: number;
}

const algebra = new ga.Algebra([1, 1]);

function layerWorkload(
  what: string,
  { batch, channels, side }: FieldSizes,
  settings: object,
  placesPerWeight: number,
  createLayer: () => ga.CliffordConv2d | ga.CliffordSpectralConv2d,
): Workload {
  const shape = [batch, side, side, channels, algebra.bladeCount];
  const build = (): ReturnType<typeof createLayer> => {
    const layer = createLayer();
    layer.build(shape);
    return layer;
  };
  return {
    description: `${what} in Cl(2), ${batch} fields of ${side}² points, ${channels} channels; forward and backward`,
    peers: ['cliffordlayers'],

    necessary(problem) {
      // As real 2 × 2 matrices, each component of a weight meets two of the input.
      const { flops } = workOfWeights(problem, true, (key) => (key === 'bias' ? 0 : 2 * batch * placesPerWeight));
      // Two fields are read and two written. The weights are read twice, and their gradient is written.
      return { flops, bytes: 4 * 4 * problem['input.field'].size + 3 * workOfWeights(problem, false, () => 0).bytes };
    },

    settings: { metric: algebra.metric, channels, ...settings },

    problem() {
      const draw = (seed: number): tf.Tensor => tf.randomUniform(shape, -1, 1, 'float32', seed);
      return {
        ...asSection('input.', { field: draw(1), cotangent: draw(2) }),
        ...asSection('param.', build().stateDict()),
      };
    },

    load(problem) {
      const [{ field, cotangent }, layer] = [section('input.', problem), build()];
      layer.loadStateDict(section('param.', problem));
      const sources = Object.entries({ field, ...layer.stateDict() });
      const differentiate = tf.valueAndGrads((x) => layer.apply(x) as tf.Tensor);
      return passes((): Tensors => {
        const { value, grads } = differentiate(
          sources.map(([, source]) => source),
          cotangent,
        );
        return { output: value, ...Object.fromEntries(sources.map(([key], i) => [`grad.${key}`, grads[i]])) };
      });
    },
  };
}

export function conv2d(sizes: FieldSizes): Workload {
  const window = { kernelSize: 3, padding: 1 };
  return layerWorkload(
    'A 3 × 3 convolution',
    sizes,
    window,
    sizes.side ** 2,
    () => new ga.CliffordConv2d({ algebra, outChannels: sizes.channels, ...window, seed: 1 }),
  );
}

export function spectral2d(sizes: FieldSizes, modes: number): Workload {
  return layerWorkload(
    `A spectral convolution with ${modes} modes`,
    sizes,
    { modes },
    1,
    () => new ga.CliffordSpectralConv2d({ algebra, modes, seed: 1 }),
  );
}

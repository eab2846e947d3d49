import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { asSection, section, type Tensors } from '../tensor-file.js';
import { PRODUCTS_IN_TRAINING } from './necessary.js';
import { passes } from './passes.js';
import type { Workload } from './workload.js';

export const product = (count: number): Workload => ({
  description: `${count} geometric products in PGA; forward and backward`,
  peers: ['gatr', 'ezgatr', 'tfga'],
  // The forward pass reads two tensors and writes one. The backward pass reads three and writes two.
  necessary: () => ({
    flops: 2 * PRODUCTS_IN_TRAINING * count * ga.PGA.cayley.terms.length,
    bytes: 4 * 8 * count * ga.PGA.bladeCount,
  }),
  settings: { count },

  problem() {
    const draw = (seed: number): tf.Tensor => tf.randomUniform([count, ga.PGA.blades.length], -1, 1, 'float32', seed);
    return asSection('input.', { left: draw(1), right: draw(2), cotangent: draw(3) });
  },

  load(problem) {
    const { left, right, cotangent } = section('input.', problem);
    const differentiate = tf.valueAndGrads((a, b) => ga.geometricProduct(ga.PGA, a, b));

    function results(): Tensors {
      const { value, grads } = differentiate([left, right], cotangent);
      return { product: value, 'grad.left': grads[0], 'grad.right': grads[1] };
    }

    return passes(results);
  },
});

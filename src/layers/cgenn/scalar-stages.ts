/** The ordinary layers between CGENN's equivariant ones. */
import * as tf from '@tensorflow/tfjs';
import { withoutTape } from '../../kernels/tape.js';
import { invariantsFormula } from '../../ops/cgenn/formulas.js';
import {
  concatenatedLayout,
  runFormula,
  scalarLayout,
  toPlain,
  toTiled,
  transposeFeatures,
  type Layout,
} from '../../ops/cgenn/graded.js';
import { biasRegions, mixingRegions } from '../../ops/cgenn/plans.js';
import { activate, type Activation } from '../../ops/gates.js';
import type { Scope } from '../scope.js';
import { Mixer, type Stage } from './stages.js';

/** @param widths The number of scalars in each input. */
export function denseStage(scope: Scope, widths: readonly number[], outputs: number, bias = true): Stage {
  const [sources, layout] = [widths.map(scalarLayout), scalarLayout(outputs)];
  const inputs = concatenatedLayout(sources).channels;
  const [mixer, bound] = [new Mixer(scope, [layout]), 1 / Math.sqrt(inputs)];
  mixer.add(scope.uniform('weight', [outputs, inputs], bound), 0, 1, (destination) =>
    mixingRegions(scope.algebra, sources, false, destination),
  );
  if (bias) mixer.add(scope.uniform('bias', [outputs], bound), 0, 1, biasRegions);
  const mix = mixer.finish(widths);
  return { layout, run: (...tensors) => mix(...tensors)[0] };
}

export function activateScalars({ algebra }: Scope, tensor: tf.Tensor, activation: Activation): tf.Tensor {
  return activate(algebra, { tensor, mv: 0, scalars: tensor.shape[1] ?? 0 }, activation).tensor;
}

/** Dense layers `0`, `2`, … with an activation between them. */
export function denseStack(scope: Scope, widths: readonly number[], activation: Activation): Stage {
  const layers = widths.slice(1).map((outputs, j) => denseStage(scope.child(`${2 * j}`), [widths[j]], outputs));
  return {
    layout: layers[layers.length - 1].layout,
    run: (input) => layers.reduce((x, layer, j) => layer.run(j > 0 ? activateScalars(scope, x, activation) : x), input),
  };
}

/** The scalar part and the squared norm of each higher grade, channel after channel. */
export function invariantsStage({ algebra }: Scope, { channels, grades }: Layout): Stage {
  const count = algebra.dimension + 1;
  return {
    layout: scalarLayout(channels * count),
    run: (x) => transposeFeatures(runFormula(invariantsFormula(algebra, grades), channels, [x]), count),
  };
}

const [BATCH_NORM_EPSILON, MOMENTUM] = [1e-5, 0.1];

/** Batch normalisation over the rows. Training uses the batch's statistics, and moves the running ones towards them. */
export function batchNorm(
  scope: Scope,
  width: number,
): (tiled: tf.Tensor, rows: number, training: boolean) => tf.Tensor {
  const [gain, offset] = [scope.uniform('weight', [width], 0, 1), scope.uniform('bias', [width], 0)];
  const running = ['running_mean', 'running_var'].map((key, value) =>
    scope.constant(key, new Float32Array(width).fill(value)),
  );
  return (tiled, rows, training) => {
    if (rows === 0) return tiled;
    const x = toPlain(tiled, rows, [rows, width]);
    const mean = training ? tf.mean(x, 0) : running[0].read();
    const centred = tf.sub(x, mean);
    const variance = training ? tf.mean(tf.square(centred), 0) : running[1].read();
    if (training) {
      withoutTape(() =>
        [mean, tf.mul(variance, rows / Math.max(rows - 1, 1))].forEach((value, i) =>
          running[i].write(tf.add(tf.mul(running[i].read(), 1 - MOMENTUM), tf.mul(value, MOMENTUM))),
        ),
      );
    }
    const factor = tf.div(gain.read(), tf.sqrt(tf.add(variance, BATCH_NORM_EPSILON)));
    return toTiled(tf.add(tf.mul(centred, factor), offset.read()), rows, width);
  };
}

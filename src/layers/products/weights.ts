/** A weight with an initializer, a regularizer and a constraint of TensorFlow.js. */
import * as tf from '@tensorflow/tfjs';
import { withoutTape } from '../../kernels/tape.js';
import { sizeOf } from '../../ops/broadcast.js';
import { makePart, type Constraint, type Initializer } from './stock-parts.js';

/**
 * Fills `weight` from a matrix with a column for each output channel, so that the initializer's fan-in is the number of
 * weights that feed one channel.
 */
export function initialize(
  weight: tf.LayerVariable,
  outputAxis: number,
  initializer: Initializer | string,
  seed: number,
): void {
  const { shape } = weight.read();
  const [before, outputs, after] = [
    sizeOf(shape.slice(0, outputAxis)),
    shape[outputAxis],
    sizeOf(shape.slice(outputAxis + 1)),
  ];
  withoutTape(() =>
    tf.tidy(() => {
      const matrix = makePart<Initializer>(tf.initializers, initializer, { seed }).apply(
        [before * after, outputs],
        'float32',
      );
      weight.write(tf.reshape(tf.transpose(tf.reshape(matrix, [before, after, outputs]), [0, 2, 1]), shape));
    }),
  );
}

/**
 * Makes `weight` satisfy the constraint, now and after every update. TensorFlow.js applies a constraint only when
 * weights are loaded: its optimizers assign to the variable directly, so that is where this one acts.
 */
export function constrain(weight: tf.LayerVariable, constraint: Constraint | string): void {
  const variable = weight.read() as tf.Variable;
  const assign = variable.assign.bind(variable);
  // A named constraint on a norm measures each multivector, which is the last axis.
  const projection = makePart<Constraint>(tf.constraints, constraint, { axis: -1 });
  variable.assign = (value) => withoutTape(() => tf.tidy(() => assign(projection.apply(value))));
  tf.tidy(() => variable.assign(tf.clone(variable)));
}

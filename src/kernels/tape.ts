/** All that we assume about the gradient tape of TensorFlow.js 4.22, which has no public interface for these. */
import * as tf from '@tensorflow/tfjs';

/** Whether operations are being recorded. Inside a gradient function: whether a higher derivative is on its way. */
export function isRecording(): boolean {
  const { gradientDepth, kernelDepth } = tf.engine().state;
  return gradientDepth > 0 && kernelDepth === 0;
}

/** How many gradients are being taken, one inside the other. */
export function gradientDepth(): number {
  return tf.engine().state.gradientDepth;
}

/** Undoes `tf.keep`: the tensor goes with the innermost `tf.tidy`. */
export function release(tensor: tf.Tensor): void {
  tensor.kept = false;
  tf.engine().state.activeScope.track.push(tensor);
}

/** Runs `compute` unrecorded, so that its results count as constants. */
export function withoutTape<Result>(compute: () => Result): Result {
  const { state } = tf.engine();
  state.kernelDepth++;
  try {
    return compute();
  } finally {
    state.kernelDepth--;
  }
}

/** Runs `compute` as if no gradient were being taken and no kernel were running. */
export function onFreshTape<Result>(compute: () => Result): Result {
  const { state } = tf.engine();
  const { activeTape, gradientDepth, kernelDepth } = state;
  Object.assign(state, { activeTape: null, gradientDepth: 0, kernelDepth: 0 });
  try {
    return compute();
  } finally {
    Object.assign(state, { activeTape, gradientDepth, kernelDepth });
  }
}

/**
 * The gradients of the scalar `loss()` with respect to `inputs`, zero where there is no dependence. Unlike `tf.grads`
 * it may be called from a gradient function. It records on a tape of its own, so that all tensors from before count as
 * constants, and then puts back the outer tape, with its own added if a higher derivative is on its way.
 */
export function nestedGradients(loss: () => tf.Tensor, inputs: readonly tf.Tensor[]): tf.Tensor[] {
  const engine = tf.engine();
  const outerTape = engine.state.activeTape;
  const innerTape: typeof outerTape = [];
  engine.state.activeTape = innerTape;
  try {
    return tf.tidy(() => {
      const { grads } = engine.gradients(loss, [...inputs], undefined, true);
      return inputs.map((input, i) => grads[i] ?? tf.zerosLike(input));
    });
  } finally {
    for (const node of innerTape) outerTape.push(node);
    engine.state.activeTape = outerTape;
  }
}

import * as tf from '@tensorflow/tfjs';
import type { Network } from '../task.js';
import { copyToArrays, copyToTensor, type Arrays } from '../weights.js';

/** An exponential moving average of a network's trainable weights. */
export class MovingAverage {
  private readonly parameters: [key: string, variable: tf.Variable][];
  private averages: tf.Tensor[];

  /** @param saved What `save` gave. Without it, the average starts at the network's weights. */
  constructor(
    net: Network,
    private readonly decay: number,
    saved?: Arrays,
  ) {
    this.parameters = Object.entries(net.stateDict()).filter(([, { trainable }]) => trainable);
    this.averages = this.parameters.map(([key, variable]) => (saved ? copyToTensor(saved[key]) : tf.clone(variable)));
  }

  /** Takes in the weights after `step` updates. The decay starts low, so that the initial weights are soon forgotten. */
  update(step: number): void {
    const rate = 1 - Math.min(this.decay, (1 + step) / (10 + step));
    const { averages } = this;
    this.averages = this.parameters.map(([, variable], at) =>
      tf.tidy(() => tf.add(averages[at], tf.mul(tf.sub(variable, averages[at]), rate))),
    );
    tf.dispose(averages);
  }

  /** The network has the averaged weights for the time that `use` takes. */
  async lend<T>(use: () => Promise<T>): Promise<T> {
    const assign = (values: tf.Tensor[]): void =>
      this.parameters.forEach(([, variable], at) => variable.assign(values[at]));
    const own = this.parameters.map(([, variable]) => tf.clone(variable));
    assign(this.averages);
    try {
      return await use();
    } finally {
      assign(own);
      tf.dispose(own);
    }
  }

  save(): Promise<Arrays> {
    return copyToArrays(Object.fromEntries(this.parameters.map(([key], at) => [key, this.averages[at]])));
  }

  dispose(): void {
    tf.dispose(this.averages);
  }
}

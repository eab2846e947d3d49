import * as tf from '@tensorflow/tfjs';
import type { Team } from './team.js';

/** The weighted sum of the losses of a batch's parts, and of their gradients. */
export class GradientSum {
  private weight = 0;
  private loss: tf.Tensor = tf.scalar(0);
  /** By the name of the variable. One that the loss does not reach has none. */
  private readonly gradients = new Map<string, tf.Tensor>();
  /** The running statistics as they were before the first part. */
  private readonly before: Map<tf.Variable, tf.Tensor>;

  /** @param variables All of a network's weights, trainable or not */
  constructor(private readonly variables: readonly tf.Variable[]) {
    this.before = new Map(variables.filter(({ trainable }) => !trainable).map((fixed) => [fixed, tf.clone(fixed)]));
  }

  add(loss: () => tf.Scalar, weight: number): void {
    // The mean of no terms is not a number.
    if (weight === 0) return;
    this.weight += weight;
    const parameters = this.variables.filter(({ trainable }) => trainable);
    tf.tidy(() => {
      const { value, grads } = tf.variableGrads(() => tf.mul<tf.Scalar>(loss(), weight), parameters);
      this.loss = increase(this.loss, value);
      for (const [name, term] of Object.entries(grads))
        this.gradients.set(name, increase(this.gradients.get(name), term));
    });
  }

  /**
   * Adds the sums of the other ranks in one exchange, which also averages the changes of the running statistics.
   *
   * @returns Whether any rank passed `halt`
   */
  async pool(team: Team, halt: boolean): Promise<boolean> {
    // The message is a head, then for each variable a mark that it has a term, and the term.
    const head = [this.weight, (await this.loss.data())[0], Number(halt)];
    const message = new Float32Array(this.variables.reduce((length, { size }) => length + 1 + size, head.length));
    message.set(head);
    let end = head.length;
    const slots = this.variables.map(({ size }) => message.subarray(end, (end += 1 + size)));
    await Promise.all(this.variables.map((variable, at) => this.writeTerm(variable, slots[at])));

    team.sum(message);

    this.weight = message[0];
    tf.dispose([this.loss, ...this.gradients.values()]);
    this.loss = tf.scalar(message[1]);
    this.gradients.clear();
    this.variables.forEach((variable, at) => {
      if (slots[at][0] === 0) return;
      const term = tf.tensor(slots[at].slice(1), variable.shape);
      const before = this.before.get(variable);
      if (!before) return void this.gradients.set(variable.name, term);
      tf.tidy(() => variable.assign(tf.add(before, tf.div(term, this.weight))));
      term.dispose();
    });
    return message[2] > 0;
  }

  /** The loss of the whole batch and its gradients, which the caller disposes. */
  mean(): { value: tf.Scalar; grads: tf.NamedTensorMap } {
    return tf.tidy(() => {
      const weight = tf.scalar(this.weight);
      const grads = Object.fromEntries([...this.gradients].map(([name, sum]) => [name, tf.div(sum, weight)]));
      return { value: tf.div<tf.Scalar>(this.loss, weight), grads };
    });
  }

  dispose(): void {
    tf.dispose([this.loss, ...this.gradients.values(), ...this.before.values()]);
  }

  private async writeTerm(variable: tf.Variable, slot: Float32Array): Promise<void> {
    const before = this.before.get(variable);
    const change = before && this.weight > 0 ? tf.tidy(() => tf.mul(tf.sub(variable, before), this.weight)) : undefined;
    const term = change ?? this.gradients.get(variable.name);
    if (!term) return;
    slot[0] = 1;
    slot.set(await term.data().finally(() => change?.dispose()), 1);
  }
}

/** `sum + term`, which outlives the enclosing `tf.tidy` in the place of `sum`. */
function increase(sum: tf.Tensor | undefined, term: tf.Tensor): tf.Tensor {
  const total = tf.keep(sum ? tf.add(sum, term) : tf.clone(term));
  sum?.dispose();
  return total;
}

import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { Random } from '../random.js';
import { scheduleOf, type Recipe } from '../recipe.js';
import type { Batch, Dataset, Model } from '../task.js';
import { copyToArrays, copyToTensor, type Arrays } from '../weights.js';
import { GradientSum } from './gradient-sum.js';
import { shareOf, type Team } from './team.js';

export interface Update {
  readonly loss: number;
  readonly gradientNorm: number;
  readonly learningRate: number;
  /** Whether any rank has asked to stop. */
  readonly halt: boolean;
}

interface UpdaterOptions {
  readonly training: Dataset;
  readonly recipe: Recipe;
  readonly seed: number;
  readonly team?: Team;
}

const COUNT_KEY = 'updates';
const MOMENTS = ['m', 'v'];
const ALONE = { rank: 0, size: 1 };

/** Makes the updates of a model: a batch's gradient, in as many parts as memory and the team ask for, then AdamW. */
export class Updater {
  private readonly optimizer: ga.AdamW;
  private readonly schedule: (step: number) => number;
  private readonly state: Record<string, tf.Variable>;
  private readonly parameters: tf.Variable[];
  /** The keys of the weights that get a gradient, in the order in which the optimizer holds their moments. */
  private updated?: string[];

  constructor(
    private readonly model: Model,
    private readonly options: UpdaterOptions,
  ) {
    const { learningRate, beta1, beta2, epsilon, weightDecay, decoupled, clipNorm } = options.recipe;
    this.optimizer = new ga.AdamW({ learningRate, beta1, beta2, epsilon, weightDecay, decoupled, clipNorm });
    this.schedule = scheduleOf(options.recipe);
    this.state = model.net.stateDict();
    this.parameters = Object.values(this.state).filter(({ trainable }) => trainable);
  }

  /**
   * @param step The number of updates so far
   * @param indices The whole batch, which is the same on every rank
   * @param halt Whether this rank asks to stop
   */
  async update(step: number, indices: readonly number[], halt: boolean): Promise<Update> {
    const { recipe, team } = this.options;
    const learningRate = (this.optimizer.learningRate = this.schedule(step));
    const partSize = recipe.microBatchSize ?? indices.length;
    if (!team && indices.length <= partSize) {
      const cost = await this.withPart(step, indices, 0, (batch) => {
        const loss = (): tf.Scalar => this.model.loss(batch);
        // `minimize` is faster, but does not tell which weights get a gradient.
        if (this.updated) return this.optimizer.minimize(loss, true, this.parameters) as tf.Scalar;
        return this.apply(tf.variableGrads(loss, this.parameters));
      });
      return { ...(await this.read(cost)), learningRate, halt };
    }

    const sum = new GradientSum(Object.values(this.state));
    try {
      const [first, end] = shareOf(indices.length, team ?? ALONE);
      for (let start = first; start < end; start += partSize) {
        const part = indices.slice(start, Math.min(start + partSize, end));
        await this.withPart(step, part, start, async (batch) =>
          sum.add(() => this.model.loss(batch), (await this.model.weigh?.(batch)) ?? part.length),
        );
      }
      if (team) halt = await sum.pool(team, halt);
      return { ...(await this.read(this.apply(sum.mean()))), learningRate, halt };
    } finally {
      sum.dispose();
    }
  }

  /** The optimizer's state, with each moment under the key of its weight. */
  async save(): Promise<Arrays> {
    const tensors = await this.optimizer.getWeights();
    return copyToArrays(Object.fromEntries(this.stateKeys().map((key, at) => [key, tensors[at].tensor])));
  }

  async restore(arrays: Arrays): Promise<void> {
    const keys = Object.keys(this.state).filter((key) => Object.hasOwn(arrays, `${MOMENTS[0]}/${key}`));
    if (keys.length === 0) return;
    this.updated = keys;
    const named = this.stateKeys().map((name) => ({ name, tensor: copyToTensor(arrays[name]) }));
    await this.optimizer.setWeights(named).finally(() => named.forEach(({ tensor }) => tensor.dispose()));
  }

  dispose(): void {
    this.optimizer.dispose();
  }

  private stateKeys(): string[] {
    return [COUNT_KEY, ...(this.updated ?? []).flatMap((key) => MOMENTS.map((moment) => `${moment}/${key}`))];
  }

  /** Dropout depends only on the seed, the step and the part's place in its batch, so it has no state to lose. */
  private async withPart<T>(
    step: number,
    indices: readonly number[],
    place: number,
    use: (batch: Batch) => T | Promise<T>,
  ): Promise<T> {
    const batch = await this.options.training.batch(indices);
    try {
      const random = new Random(this.options.seed, `dropout ${step} ${place}`);
      this.model.net.seedDropout?.(Math.floor(random.uniform(0, 2 ** 32)));
      return await use(batch);
    } finally {
      tf.dispose(batch);
    }
  }

  /** Takes one step, disposes the gradients, and hands on the loss. */
  private apply({ value, grads }: { value: tf.Scalar; grads: tf.NamedTensorMap }): tf.Scalar {
    try {
      const named = this.parameters.map(({ name }) => ({ name, tensor: grads[name] }));
      if (named.some(({ tensor }) => tensor)) {
        this.updated ??= Object.keys(this.state).filter((key) => this.state[key].name in grads);
        this.optimizer.applyGradients(named);
      }
      return tf.clone(value);
    } finally {
      tf.dispose([value, ...Object.values(grads)]);
    }
  }

  /** The figures of the step just taken. It disposes `cost`. */
  private async read(cost: tf.Scalar): Promise<Pick<Update, 'loss' | 'gradientNorm'>> {
    const reading = Promise.all([cost.data(), this.optimizer.gradientNorm.data()]);
    const [[loss], [gradientNorm]] = await reading.finally(() => cost.dispose());
    return { loss, gradientNorm };
  }
}

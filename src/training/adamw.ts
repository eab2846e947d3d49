import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { adamW } from '../kernels/adamw.js';
import { packedGradients, type Part } from '../kernels/packed-gradients.js';
import { gradientDepth } from '../kernels/tape.js';
import { formatShape } from '../ops/checks.js';
import { parseOptions, probability, type SchemaOf } from '../ops/options.js';

/** Options of {@link AdamW}. */
export interface AdamWOptions {
  /** The default is 0.001. */
  readonly learningRate?: number;
  /** The decay of the mean gradient. The default is 0.9. */
  readonly beta1?: number;
  /** The decay of the mean squared gradient. The default is 0.999. */
  readonly beta2?: number;
  /** Added to the root of that mean. The default is 1e-8. */
  readonly epsilon?: number;
  /** Each step multiplies the weights by 1 − learningRate · weightDecay. The default is 0. */
  readonly weightDecay?: number;
  /** If false, weightDecay times each weight is added to its clipped gradient instead, as in plain Adam. The default is true. */
  readonly decoupled?: boolean;
  /** The gradients are scaled down together, so that their joint L2 norm is at most this. By default, no limit. */
  readonly clipNorm?: number | null;
}

const schema = z.strictObject({
  learningRate: z.number().nonnegative().default(0.001),
  beta1: probability.default(0.9),
  beta2: probability.default(0.999),
  epsilon: z.number().positive().default(1e-8),
  weightDecay: z.number().nonnegative().default(0),
  decoupled: z.boolean().default(true),
  clipNorm: z.number().positive().nullish(),
} satisfies SchemaOf<AdamWOptions>);

interface NamedTensor {
  name: string;
  tensor: tf.Tensor;
}

type Moments = readonly [first: tf.Variable, second: tf.Variable];

/**
 * Adam with decoupled weight decay and gradient clipping, as one kernel over all weights. A step whose gradients are
 * not finite changes nothing; `gradientNorm` shows it.
 */
export class AdamW extends tf.Optimizer {
  static readonly className = 'ga.AdamW';

  /** May be changed between steps. */
  learningRate: number;
  private readonly settings: z.output<typeof schema>;
  private readonly moments = new Map<string, Moments>();
  /** Loaded moments. Variables are renamed when a model is loaded, so these go to the first step's weights in order. */
  private loaded: Moments[] = [];
  private counters?: { readonly updates: tf.Variable; readonly norm: tf.Variable };

  constructor(options?: AdamWOptions) {
    super();
    this.settings = parseOptions('AdamW', schema, options);
    this.learningRate = this.settings.learningRate;
  }

  /** The joint L2 norm of the last step's gradients, before clipping. The optimizer owns this scalar. */
  get gradientNorm(): tf.Tensor {
    return this.state.norm;
  }

  override minimize(loss: () => tf.Scalar, returnCost = false, varList?: tf.Variable[]): tf.Scalar | null {
    const given = varList ?? Object.values(tf.engine().registeredVariables);
    const isUsual = typeof loss === 'function' && Array.isArray(given) && given.every((x) => x instanceof tf.Variable);
    const variables = isUsual ? [...new Set(given)].filter(({ trainable }) => trainable) : [];
    // The stock path words the errors, and calls what a subclass has put in the place of its two halves.
    if (variables.length === 0 || this.constructor !== AdamW || gradientDepth() > 0)
      return super.minimize(loss, returnCost, varList);
    const cost = tf.tidy(() => {
      const { value, parts } = packedGradients(loss, variables);
      if (value.rank !== 0)
        throw new Error(`AdamW: the loss has shape ${formatShape(value.shape)}. Reduce it to a scalar.`);
      const weights = variables.filter((_, i) => parts[i]);
      if (weights.length === 0) {
        throw new Error(
          'AdamW: the loss depends on none of the variables. Compute it inside the function that you pass.',
        );
      }
      this.update(
        weights,
        parts.filter((part) => part !== undefined),
      );
      return returnCost ? (value as tf.Scalar) : undefined;
    });
    return cost ?? null;
  }

  applyGradients(gradients: tf.NamedTensorMap | NamedTensor[]): void {
    const named = Array.isArray(gradients)
      ? gradients
      : Object.entries(gradients).map(([name, tensor]) => ({ name, tensor }));
    const present = named.filter(({ tensor }) => tensor);
    this.update(
      present.map(({ name, tensor }) => findVariable(name, tensor)),
      present.map(({ tensor }) => ({ tensor, offset: 0 })),
    );
  }

  /** The number of updates, then the two moments of each weight. */
  override async getWeights(): Promise<NamedTensor[]> {
    const all = this.loaded.length > 0 ? this.loaded : [...this.moments.values()];
    const moments = all.flatMap((pair, i) => pair.map((tensor, j) => ({ name: `adamw/${i}/${'mv'[j]}`, tensor })));
    return Promise.resolve([{ name: 'iter', tensor: this.state.updates }, ...moments]);
  }

  override async setWeights([count, ...moments]: NamedTensor[]): Promise<void> {
    if (count?.tensor.size !== 1 || moments.length % 2 !== 0) {
      throw new Error('AdamW: this is not the state of an AdamW. Pass what its getWeights() returned.');
    }
    const [updates] = await count.tensor.data();
    const copies = moments.map(({ tensor }) => tf.variable(tensor, false));
    this.disposeMoments();
    this.loaded = Array.from({ length: copies.length / 2 }, (_, i) => [copies[2 * i], copies[2 * i + 1]]);
    tf.tidy(() => this.state.updates.assign(tf.scalar(updates)));
    this.iterations_ = updates;
  }

  getConfig(): tf.serialization.ConfigDict {
    return { ...this.settings, learningRate: this.learningRate, clipNorm: this.settings.clipNorm ?? null };
  }

  static override fromConfig<T extends tf.serialization.Serializable>(
    Optimizer: tf.serialization.SerializableConstructor<T>,
    config: tf.serialization.ConfigDict,
  ): T {
    return new Optimizer(Object.fromEntries(Object.entries(config).filter(([key]) => key !== 'customObjects')));
  }

  override dispose(): void {
    this.disposeMoments();
    tf.dispose([this.counters?.updates, this.counters?.norm]);
    this.counters = undefined;
  }

  private get state(): NonNullable<AdamW['counters']> {
    return (this.counters ??= { updates: zeroVariable([]), norm: zeroVariable([]) });
  }

  private update(weights: readonly tf.Variable[], gradients: readonly Part[]): void {
    const { learningRate } = this;
    if (!(learningRate >= 0 && Number.isFinite(learningRate))) {
      throw new Error(`AdamW: learningRate is ${learningRate}. Set it to a finite number, 0 or more.`);
    }
    this.adoptLoaded(weights);
    const { updates, norm } = this.state;
    const [operands, updated]: [tf.Tensor[], tf.Variable[]] = [[updates], [norm, updates]];
    weights.forEach((weight, i) => {
      const [first, second] = this.momentsOf(weight);
      operands.push(gradients[i].tensor, weight, first, second);
      updated.push(weight, first, second);
    });
    const { weightDecay, decoupled, clipNorm } = this.settings;
    const decay = decoupled ? { penalty: 0 } : { penalty: weightDecay, weightDecay: 0 };
    const offsets = gradients.map(({ offset }) => offset);
    tf.tidy(() => {
      const results = adamW.run(operands, {
        ...this.settings,
        ...decay,
        learningRate,
        clipNorm: clipNorm ?? Infinity,
        offsets,
      });
      updated.forEach((variable, i) => {
        // A kernel may update a variable in place. A constraint acts in the variable's own `assign`, which must still run.
        if (results[i] !== variable || Object.hasOwn(variable, 'assign')) variable.assign(results[i]);
      });
    });
    this.incrementIterations();
  }

  private momentsOf({ name, shape }: tf.Variable): Moments {
    const moments = this.moments.get(name) ?? [zeroVariable(shape), zeroVariable(shape)];
    this.moments.set(name, moments);
    return moments;
  }

  private adoptLoaded(weights: readonly tf.Variable[]): void {
    const { loaded } = this;
    if (loaded.length === 0) return;
    if (
      loaded.length !== weights.length ||
      weights.some(({ shape }, i) => loaded[i].some((x) => !tf.util.arraysEqual(x.shape, shape)))
    ) {
      throw new Error(
        `AdamW: the loaded state, for ${loaded.length} weights, does not fit these ${weights.length}. ` +
          'Train the weights that it was saved with, in the same order.',
      );
    }
    weights.forEach(({ name }, i) => this.moments.set(name, loaded[i]));
    this.loaded = [];
  }

  private disposeMoments(): void {
    for (const pair of [...this.moments.values(), ...this.loaded]) tf.dispose([...pair]);
    this.moments.clear();
    this.loaded = [];
  }
}
tf.serialization.registerClass(AdamW);

function zeroVariable(shape: number[]): tf.Variable {
  return tf.tidy(() => tf.variable(tf.zeros(shape), false));
}

function findVariable(name: string, gradient: tf.Tensor): tf.Variable {
  const variable = tf.engine().registeredVariables[name] as tf.Variable | undefined;
  if (!variable) throw new Error(`AdamW: there is no variable named "${name}". Pass the result of tf.variableGrads().`);
  if (
    variable.dtype !== 'float32' ||
    gradient.dtype !== 'float32' ||
    !tf.util.arraysEqual(variable.shape, gradient.shape)
  ) {
    throw new Error(
      `AdamW: "${name}" is ${variable.dtype} ${formatShape(variable.shape)}, and its gradient ${gradient.dtype} ` +
        `${formatShape(gradient.shape)}. Both must be float32, and of one shape.`,
    );
  }
  return variable;
}

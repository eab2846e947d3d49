import * as tf from '@tensorflow/tfjs';
import type { z } from 'zod';
import { PGA, type Algebra } from '../algebra/algebra.js';
import type { SymmetryOptions } from '../algebra/symmetry.js';
import { Replayer } from '../kernels/cpu/replay/replayer.js';
import { formatShape } from '../ops/checks.js';
import { parseOptions } from '../ops/options.js';
import { Random } from '../ops/random.js';
import { checkArguments } from './arguments.js';
import { restoreAlgebra, STOCK_OPTIONS, type StoredAlgebra } from './layer-options.js';
import { Scope, type AddWeight } from './scope.js';
import { assignStateDict } from './state-dict.js';

export type Named<T> = Readonly<Record<string, T | undefined>>;

/** @param random Given in training only. */
export type Forward = (inputs: Named<tf.Tensor>, random?: Random) => tf.Tensor[];

export interface CommonOptions extends SymmetryOptions {
  readonly name?: string;
  readonly seed?: number;
  readonly inputs?: readonly string[];
  readonly algebra?: Algebra;
}

type Initializer = NonNullable<Parameters<tf.layers.Layer['addWeight']>[3]>;

const instanceCounts = new Map<string, number>();

/** What all our layers share: checked options, named inputs, weights under the reference's keys, and saving. */
export abstract class BaseLayer<Options extends CommonOptions> extends tf.layers.Layer {
  protected readonly options: Options;
  protected readonly algebra: Algebra;
  private readonly random: Random;
  private readonly weightsByKey = new Map<string, tf.LayerVariable>();
  private readonly replayer = new Replayer();
  private assembled?: { readonly forward: Forward; readonly shapes: Named<tf.Shape> };

  /** The inputs that are taken, in order, when the option `inputs` is left out. */
  protected abstract readonly defaultInputs: readonly string[];

  constructor(schema: z.ZodType<Options>, given: unknown) {
    const kind = kindOf(new.target as unknown as { className: string });
    const options = parseOptions(kind, schema, given);
    const stock = Object.entries(options).filter(([key]) => key in STOCK_OPTIONS);
    super({ ...Object.fromEntries(stock), name: options.name ?? defaultName(kind) });
    this.options = options;
    this.algebra = options.algebra ?? PGA;
    this.random = new Random(options.seed);
  }

  /** Checks the shapes of the inputs, where an axis may be `null`, and gives those of the outputs. */
  protected abstract outputShapes(shapes: Named<tf.Shape>): tf.Shape[];

  /** The last axes of an input, which decide the sizes of the weights. */
  protected abstract channelAxes(name: string, shape: tf.Shape): tf.Shape;

  /** Makes the weights, and returns the function that uses them. */
  protected abstract assemble(scope: Scope, shapes: Named<tf.Shape>): Forward;

  /** Starts every error message. */
  protected get who(): string {
    return `${kindOf(this.constructor as unknown as { className: string })} "${this.name}"`;
  }

  override apply(...[inputs, keywords]: Parameters<tf.layers.Layer['apply']>): ReturnType<tf.layers.Layer['apply']> {
    checkArguments(this.who, [inputs].flat(), keywords ?? {}, this.inboundNodes.length > 0);
    return super.apply(inputs, keywords);
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    if (this.assembled) return;
    const shapes = this.nameInputs(listShapes(inputShape));
    this.outputShapes(shapes);
    const addWeight: AddWeight = (key, shape, values, trainable) => {
      const initializer = { apply: () => tf.tensor(values(), shape) } as unknown as Initializer;
      // The name of a tensor cannot start with an underscore.
      const weight = this.addWeight(key.replace(/^_/, ''), shape, 'float32', initializer, undefined, trainable);
      this.weightsByKey.set(key, weight);
      return weight;
    };
    try {
      this.assembled = {
        forward: this.assemble(new Scope(this.who, this.algebra, this.options, this.random, addWeight), shapes),
        shapes,
      };
    } catch (error) {
      for (const weight of this.weightsByKey.values()) weight.dispose();
      this.weightsByKey.clear();
      [this.trainableWeights, this.nonTrainableWeights] = [[], []];
      throw error;
    }
    // A layer that was frozen before it had weights keeps them frozen.
    if (!this.trainable) this.trainable = false;
    this.built = true;
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape | tf.Shape[] {
    const shapes = this.checkShapes(this.nameInputs(listShapes(inputShape)));
    return shapes.length === 1 ? shapes[0] : shapes;
  }

  override call(inputs: tf.Tensor | tf.Tensor[], { training }: { training?: boolean } = {}): tf.Tensor | tf.Tensor[] {
    const tensors = [inputs].flat();
    this.checkShapes(this.nameInputs(tensors.map(({ shape }) => shape)));
    const { forward } = this.whenBuilt();
    const outputs = tf.tidy(() =>
      this.replayer.run({
        compute: (operands) => forward(this.nameInputs(operands), training ? this.random : undefined),
        inputs: tensors,
        weights: Array.from(this.weightsByKey.values(), (weight) => weight.read() as tf.Variable),
        mode: training ? 'training' : 'inference',
        sideEffects: () => this.random.draws,
      }),
    );
    return outputs.length === 1 ? outputs[0] : outputs;
  }

  /** The live weights, under the keys of the PyTorch reference. */
  stateDict(): Record<string, tf.Variable> {
    this.whenBuilt();
    return Object.fromEntries([...this.weightsByKey].map(([key, weight]) => [key, weight.read() as tf.Variable]));
  }

  /** Sets all weights, or none if a key is missing, unknown or of the wrong shape. */
  loadStateDict(weights: Readonly<Record<string, tf.Tensor>>): void {
    assignStateDict(this.who, this.stateDict(), weights);
  }

  /** Restarts the random numbers of dropout, so that the calls that follow drop the same entries for the same seed. */
  seedDropout(seed: number): void {
    this.whenBuilt();
    if (!Number.isSafeInteger(seed)) throw new Error(`${this.who}: the seed is ${seed}. Give a whole number.`);
    this.random.restart(seed);
  }

  override dispose(): ReturnType<tf.layers.Layer['dispose']> {
    // TensorFlow.js starts counting in `apply`, and only if that is also what builds the layer.
    if (this.built) this._refCount ??= 1;
    this.replayer.dispose();
    return super.dispose();
  }

  override getConfig(): tf.serialization.ConfigDict {
    const { algebra, ...options } = this.options;
    const own = Object.entries(options).filter(([key]) => !(key in STOCK_OPTIONS));
    const metric = algebra?.isDiagonal ? algebra.metric : algebra?.gram;
    const stored = algebra && { algebra: { metric, firstIndex: algebra.firstIndex } };
    return JSON.parse(
      JSON.stringify({ ...super.getConfig(), ...Object.fromEntries(own), ...stored }),
    ) as tf.serialization.ConfigDict;
  }

  static override fromConfig<T extends tf.serialization.Serializable>(
    Layer: tf.serialization.SerializableConstructor<T>,
    config: tf.serialization.ConfigDict,
  ): T {
    const options = Object.fromEntries(Object.entries(config).filter(([key]) => key !== 'customObjects'));
    const stored = config.algebra as unknown as StoredAlgebra | undefined;
    return new Layer({ ...options, ...(stored && { algebra: restoreAlgebra(stored) }) });
  }

  private whenBuilt(): NonNullable<BaseLayer<Options>['assembled']> {
    if (this.assembled) return this.assembled;
    throw new Error(
      `${this.who}: there are no weights yet, since their sizes come from the input. Apply the layer once first.`,
    );
  }

  private nameInputs<T>(inputs: readonly T[]): Named<T> {
    const names = this.options.inputs ?? this.defaultInputs.slice(0, inputs.length);
    if (names.length !== inputs.length) {
      throw new Error(
        `${this.who}: got ${inputs.length} input tensor(s), but takes ${names.join(', ')}. ` +
          'List what you pass, in order, in the option "inputs".',
      );
    }
    return Object.fromEntries(names.map((name, i) => [name, inputs[i]]));
  }

  private checkShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    const built = this.assembled?.shapes ?? shapes;
    for (const name of Object.keys({ ...built, ...shapes })) {
      const [wanted, given] = [built[name], shapes[name]].map((shape) => (shape ? this.channelAxes(name, shape) : [0]));
      if (wanted.join() === given.join()) continue;
      if (built[name] && shapes[name]) this.outputShapes(shapes);
      const describe = (shape?: tf.Shape): string => (shape ? `${name} of shape ${formatShape(shape)}` : `no ${name}`);
      throw new Error(
        `${this.who}: it was built for ${describe(built[name])}, but got ${describe(shapes[name])}. ` +
          'Pass the same inputs with the same channels, or make a new layer.',
      );
    }
    return this.outputShapes(shapes);
  }
}

/** Saved models name our classes with a prefix, which keeps them apart from other libraries'. */
function kindOf({ className }: { className: string }): string {
  return className.replace(/^ga\./, '');
}

function defaultName(kind: string): string {
  const count = (instanceCounts.get(kind) ?? 0) + 1;
  instanceCounts.set(kind, count);
  return `${kind}_${count}`;
}

function listShapes(shapes: tf.Shape | tf.Shape[]): tf.Shape[] {
  return (Array.isArray(shapes[0]) ? shapes : [shapes]) as tf.Shape[];
}

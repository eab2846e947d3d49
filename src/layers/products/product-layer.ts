/** What the layers with multivector weights share. None of them is equivariant. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { transposeMap, type LinearMap } from '../../algebra/linear-map.js';
import { bladeSelectionMap, resolveBlades, type BladeSelection } from '../../algebra/selection.js';
import { checkTensor } from '../../ops/checks.js';
import { Random } from '../../ops/random.js';
import type { Action, BladeSubsets } from '../../ops/weighted/action.js';
import type { WeightedProduct } from '../../ops/weighted/apply.js';
import { BaseLayer, type Forward, type Named } from '../base-layer.js';
import { channelAxesByName, readPair } from '../input-shapes.js';
import { algebraOption, layerOptions, type GeometricLayerOptions } from '../layer-options.js';
import { MAIN } from '../multivector-layer.js';
import type { Scope } from '../scope.js';
import {
  activationOf,
  activationOption,
  constraintOption,
  initializerOption,
  isPart,
  makePart,
  regularizerOption,
  storePart,
  type ActivationName,
  type Constraint,
  type ConstraintName,
  type Initializer,
  type InitializerName,
  type Regularizer,
  type RegularizerName,
} from './stock-parts.js';
import { constrain, initialize } from './weights.js';

/** Options of the layers whose weights are multivectors. */
export interface ProductLayerOptions extends GeometricLayerOptions<'multivectors'> {
  /** The blades that each weight has. By default, all. */
  readonly kernelBlades?: BladeSelection;
  /** The blades of the input that are read. The others count as 0. By default, all. */
  readonly inputBlades?: BladeSelection;
  /** The blades of the product that are computed. The others are 0. By default, all. */
  readonly outputBlades?: BladeSelection;
  /** The default is true. */
  readonly useBias?: boolean;
  /** By default, the blades that the product can reach. */
  readonly biasBlades?: BladeSelection;
  /** Applied to every blade by itself, after the bias. By default there is none. */
  readonly activation?: ActivationName;
  /** The default is `glorotUniform`. */
  readonly kernelInitializer?: InitializerName | Initializer;
  /** The default is `zeros`. */
  readonly biasInitializer?: InitializerName | Initializer;
  readonly kernelRegularizer?: RegularizerName | Regularizer;
  readonly biasRegularizer?: RegularizerName | Regularizer;
  /** It holds from the start and after every update. Given by name, a constraint on a norm measures each multivector. */
  readonly kernelConstraint?: ConstraintName | Constraint;
  readonly biasConstraint?: ConstraintName | Constraint;
}

const namePart = z.union([z.string(), z.number()]);
export const bladesOption = z.union([namePart, z.array(namePart).readonly()], {
  error: 'Give a name such as "e12", a grade, a kind such as "even", or a list of those',
});

export const productSettings = z.strictObject({
  ...layerOptions(['multivectors']),
  algebra: algebraOption,
  kernelBlades: bladesOption.default('multivector'),
  inputBlades: bladesOption.default('multivector'),
  outputBlades: bladesOption.default('multivector'),
  useBias: z.boolean().default(true),
  biasBlades: bladesOption.optional(),
  activation: activationOption.optional(),
  kernelInitializer: initializerOption.default('glorotUniform'),
  biasInitializer: initializerOption.optional(),
  kernelRegularizer: regularizerOption.optional(),
  biasRegularizer: regularizerOption.optional(),
  kernelConstraint: constraintOption.optional(),
  biasConstraint: constraintOption.optional(),
} satisfies Record<keyof ProductLayerOptions, z.ZodType>);

export type ProductSettings = z.output<typeof productSettings>;

/** How a layer arranges its weights. */
export interface Wiring {
  /** The axes of the kernel before its blades. */
  readonly kernelAxes: readonly number[];
  /** Which of them counts the output channels. */
  readonly outputAxis: number;
  readonly multiply: WeightedProduct;
}

export type ActionOf = (algebra: Algebra, subsets: BladeSubsets) => Action;

export abstract class ProductLayer<Options extends ProductSettings> extends BaseLayer<Options> {
  protected readonly defaultInputs = ['multivectors'];
  protected readonly action: Action;
  /** From the coordinates of the bias to its blades. */
  protected readonly biasBlades?: LinearMap;
  private readonly kernelBlades: LinearMap;

  constructor(schema: z.ZodType<Options>, given: unknown, actionOf: ActionOf) {
    super(schema, given);
    const { kernelBlades, inputBlades, outputBlades, useBias, biasBlades } = this.options;
    const indices = (option: string, blades: BladeSelection): number[] =>
      this.embedding(option, blades).entries.map(({ to }) => to);
    this.kernelBlades = this.embedding('kernelBlades', kernelBlades);
    this.action = actionOf(this.algebra, {
      kernel: this.kernelBlades,
      input: indices('inputBlades', inputBlades),
      output: indices('outputBlades', outputBlades),
    });
    const reached = new Set(this.action.table.terms.map(({ out }) => out));
    if (reached.size === 0) {
      throw new Error(
        `${this.who}: with these blades the product is always 0. Widen kernelBlades, inputBlades or outputBlades.`,
      );
    }
    const needless = Object.entries(this.options).find(([key, value]) => key.startsWith('bias') && value !== undefined);
    if (!useBias && needless) {
      throw new Error(`${this.who}: ${needless[0]} is set, but useBias is false. Leave one of them out.`);
    }
    const names = this.algebra.blades.filter(({ index }) => reached.has(index)).map(({ name }) => name);
    this.biasBlades = useBias ? this.embedding('biasBlades', biasBlades ?? names) : undefined;
  }

  /** From the axes of the input before its channels, and those channels, to the same of the output. */
  protected abstract outputAxes(leading: tf.Shape, channels: number): tf.Shape;

  protected abstract wire(channels: number): Wiring;

  override getConfig(): tf.serialization.ConfigDict {
    const parts = Object.entries(this.options).flatMap(([key, value]) =>
      isPart(value) ? [[key, storePart(value)] as const] : [],
    );
    return { ...super.getConfig(), ...Object.fromEntries(parts) };
  }

  protected channelAxes(name: string, shape: tf.Shape): tf.Shape {
    return channelAxesByName(name, shape);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    const { leading, mv } = readPair(this.who, this.algebra, shapes, MAIN, 0);
    return [[...this.outputAxes(leading, mv), this.algebra.bladeCount]];
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { kernelAxes, outputAxis, multiply } = this.wire(readPair(this.who, this.algebra, shapes, MAIN, 0).mv);
    const random = new Random(this.options.seed);
    const add = (key: 'kernel' | 'bias', shape: number[], axis: number): tf.LayerVariable => {
      const weight = scope.uniform(key, shape, 0);
      const [regularizer, constraint] = [this.options[`${key}Regularizer`], this.options[`${key}Constraint`]];
      // The generator behind the stock initializers takes a seed of 0 for none.
      initialize(weight, axis, this.options[`${key}Initializer`] ?? 'zeros', random.integer() + 1);
      if (constraint) constrain(weight, constraint);
      if (regularizer) {
        const penalty = makePart<Regularizer>(tf.regularizers, regularizer);
        this.addLoss(() => penalty.apply(weight.read()));
      }
      return weight;
    };
    const kernel = add('kernel', [...kernelAxes, this.kernelBlades.inputs], outputAxis);
    const bias = this.biasBlades && add('bias', [kernelAxes[outputAxis], this.biasBlades.inputs], 0);
    const activate = activationOf(this.options.activation ?? 'linear');

    return ({ multivectors }) => {
      const x = multivectors as tf.Tensor;
      checkTensor(this.who, 'multivectors', x);
      return [activate(multiply(x, kernel.read(), bias?.read()))];
    };
  }

  private embedding(option: string, blades: BladeSelection): LinearMap {
    return transposeMap(bladeSelectionMap(this.algebra, resolveBlades(`${this.who}, ${option}`, this.algebra, blades)));
  }
}

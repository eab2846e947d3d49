/** Layers that apply one function to the last axis. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { resolveBlades, type BladeSelection } from '../../algebra/selection.js';
import { checkBlades, checkTensor, formatShape } from '../../ops/checks.js';
import type { SchemaOf } from '../../ops/options.js';
import { embedBlades, selectBlades } from '../../ops/toolbox/blades.js';
import { exp } from '../../ops/toolbox/exp.js';
import { BaseLayer, type CommonOptions, type Forward, type Named } from '../base-layer.js';
import { algebraOption, STOCK_OPTIONS, type GeometricLayerOptions } from '../layer-options.js';
import { bladesOption } from './product-layer.js';

/** Options of {@link MultivectorExp}. */
export type MultivectorExpOptions = Omit<GeometricLayerOptions<never>, 'inputs' | 'seed'>;

/** Options of {@link TensorToMultivector} and {@link MultivectorToTensor}. */
export interface BladeConversionOptions extends MultivectorExpOptions {
  /** What the entries on the last axis of the plain tensor stand for, in order. */
  readonly blades: BladeSelection;
}

const expSchema = z.strictObject({
  ...STOCK_OPTIONS,
  algebra: algebraOption,
} satisfies SchemaOf<MultivectorExpOptions>);
const conversionSchema = expSchema.extend({ blades: bladesOption });

abstract class LastAxisLayer<Options extends CommonOptions> extends BaseLayer<Options> {
  protected readonly defaultInputs = ['input'];

  /** Checks the last axis of the input, and gives the length of the output's. */
  protected abstract outputLength(shape: tf.Shape): number;

  protected abstract compute(x: tf.Tensor): tf.Tensor;

  protected channelAxes(): tf.Shape {
    return [];
  }

  protected outputShapes({ input = [] }: Named<tf.Shape>): tf.Shape[] {
    return [[...input.slice(0, -1), this.outputLength(input)]];
  }

  protected assemble(): Forward {
    return ({ input }) => {
      checkTensor(this.who, 'input', input as tf.Tensor);
      return [this.compute(input as tf.Tensor)];
    };
  }
}

/**
 * The exponential of any multivectors `[..., blades]`. It turns bivectors into rotors or motors. It commutes with every
 * versor.
 */
export class MultivectorExp extends LastAxisLayer<z.output<typeof expSchema>> {
  static readonly className = 'ga.MultivectorExp';

  constructor(options?: MultivectorExpOptions) {
    super(expSchema, options);
  }

  protected outputLength(shape: tf.Shape): number {
    checkBlades(this.who, 'input', shape, this.algebra);
    return this.algebra.bladeCount;
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return exp(this.algebra, x);
  }
}
tf.serialization.registerClass(MultivectorExp);

abstract class ConversionLayer extends LastAxisLayer<z.output<typeof conversionSchema>> {
  protected readonly chosen: number;

  constructor(options: BladeConversionOptions) {
    super(conversionSchema, options);
    this.chosen = resolveBlades(this.who, this.algebra, this.options.blades).length;
  }
}

/**
 * From coefficients `[..., chosen blades]` to multivectors `[..., blades]`, whose other blades are 0. It keeps the
 * symmetry only if whole grades are chosen.
 */
export class TensorToMultivector extends ConversionLayer {
  static readonly className = 'ga.TensorToMultivector';

  protected outputLength(shape: tf.Shape): number {
    if (shape.at(-1) !== this.chosen) {
      throw new Error(
        `${this.who}: input has shape ${formatShape(shape)}. Give it a last axis of length ${this.chosen}, ` +
          `one entry for each blade of ${JSON.stringify(this.options.blades)}.`,
      );
    }
    return this.algebra.bladeCount;
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return embedBlades(this.algebra, x, this.options.blades);
  }
}
tf.serialization.registerClass(TensorToMultivector);

/**
 * From multivectors `[..., blades]` to the coefficients `[..., chosen blades]`. It keeps the symmetry only if whole
 * grades are chosen.
 */
export class MultivectorToTensor extends ConversionLayer {
  static readonly className = 'ga.MultivectorToTensor';

  protected outputLength(shape: tf.Shape): number {
    checkBlades(this.who, 'input', shape, this.algebra);
    return this.chosen;
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return selectBlades(this.algebra, x, this.options.blades);
  }
}
tf.serialization.registerClass(MultivectorToTensor);

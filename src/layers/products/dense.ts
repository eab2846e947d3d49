import * as tf from '@tensorflow/tfjs';
import type { z } from 'zod';
import { positiveInteger } from '../../ops/options.js';
import { productAction, sandwichAction } from '../../ops/weighted/action.js';
import { denseProduct } from '../../ops/weighted/apply.js';
import { ProductLayer, productSettings, type ProductLayerOptions, type Wiring } from './product-layer.js';

/** Options of {@link GeometricProductDense} and {@link SandwichProductDense}. */
export interface ProductDenseOptions extends ProductLayerOptions {
  /** The number of output channels. */
  readonly units: number;
}

const schema = productSettings.extend({ units: positiveInteger });

/** From `[..., channels, blades]` to `[..., units, blades]`, with a kernel `[units, channels, kernel blades]`. */
abstract class DenseLayer extends ProductLayer<z.output<typeof schema>> {
  protected outputAxes(leading: tf.Shape): tf.Shape {
    return [...leading, this.options.units];
  }

  protected wire(inputs: number): Wiring {
    const mixing = { inputs, outputs: this.options.units, outputsFirst: true };
    const multiply = denseProduct(this.algebra, this.action, mixing, this.biasBlades);
    return { kernelAxes: [mixing.outputs, inputs], outputAxis: 0, multiply };
  }
}

/**
 * y[o] = activation(Σᵢ x[i] w[o, i] + b[o]), with multivectors as weights. It is not equivariant. It maps
 * `[..., channels, blades]` to `[..., units, blades]`.
 */
export class GeometricProductDense extends DenseLayer {
  static readonly className = 'ga.GeometricProductDense';

  constructor(options: ProductDenseOptions) {
    super(schema, options, productAction);
  }
}
tf.serialization.registerClass(GeometricProductDense);

/**
 * y[o] = activation(Σᵢ w[o, i] x[i] w̃[o, i] + b[o]), with multivectors as weights. It is not equivariant. It maps
 * `[..., channels, blades]` to `[..., units, blades]`.
 */
export class SandwichProductDense extends DenseLayer {
  static readonly className = 'ga.SandwichProductDense';

  constructor(options: ProductDenseOptions) {
    super(schema, options, sandwichAction);
  }
}
tf.serialization.registerClass(SandwichProductDense);

import * as tf from '@tensorflow/tfjs';
import { productAction, sandwichAction } from '../../ops/weighted/action.js';
import { elementwiseProduct } from '../../ops/weighted/apply.js';
import {
  ProductLayer,
  productSettings,
  type ProductLayerOptions,
  type ProductSettings,
  type Wiring,
} from './product-layer.js';

/** From `[..., channels, blades]` to the same, with a kernel `[channels, kernel blades]`. */
abstract class ElementwiseLayer extends ProductLayer<ProductSettings> {
  protected outputAxes(leading: tf.Shape, channels: number): tf.Shape {
    return [...leading, channels];
  }

  protected wire(channels: number): Wiring {
    return { kernelAxes: [channels], outputAxis: 0, multiply: elementwiseProduct(this.action, this.biasBlades) };
  }
}

/**
 * y[c] = activation(x[c] w[c] + b[c]), with a multivector as the weight of each channel. It is not equivariant. It
 * keeps the shape `[..., channels, blades]`.
 */
export class GeometricProductElementwise extends ElementwiseLayer {
  static readonly className = 'ga.GeometricProductElementwise';

  constructor(options?: ProductLayerOptions) {
    super(productSettings, options, productAction);
  }
}
tf.serialization.registerClass(GeometricProductElementwise);

/**
 * y[c] = activation(w[c] x[c] w̃[c] + b[c]), with a multivector as the weight of each channel. It is not equivariant.
 * It keeps the shape `[..., channels, blades]`.
 */
export class SandwichProductElementwise extends ElementwiseLayer {
  static readonly className = 'ga.SandwichProductElementwise';

  constructor(options?: ProductLayerOptions) {
    super(productSettings, options, sandwichAction);
  }
}
tf.serialization.registerClass(SandwichProductElementwise);

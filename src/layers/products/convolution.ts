import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { positiveInteger } from '../../ops/options.js';
import { productAction } from '../../ops/weighted/action.js';
import { denseProduct } from '../../ops/weighted/apply.js';
import { PADDINGS, spanOf, windowCount, windowsOf } from '../../ops/weighted/windows.js';
import { ProductLayer, productSettings, type ProductLayerOptions, type Wiring } from './product-layer.js';

/** Options of {@link GeometricProductConv1d}. */
export interface ProductConv1dOptions extends ProductLayerOptions {
  /** The number of output channels. */
  readonly filters: number;
  /** The number of taps. */
  readonly kernelSize: number;
  /** The steps from one window to the next. The default is 1. */
  readonly strides?: number;
  /** The steps from one tap to the next. The default is 1. */
  readonly dilationRate?: number;
  /** `valid`, the default, adds no zeros. `same` adds them at both ends, and `causal` at the start. */
  readonly padding?: 'valid' | 'same' | 'causal';
}

const schema = productSettings.extend({
  filters: positiveInteger,
  kernelSize: positiveInteger,
  strides: positiveInteger.default(1),
  dilationRate: positiveInteger.default(1),
  padding: z.enum(PADDINGS).default('valid'),
});

/**
 * y[t, o] = activation(Σₖ Σᵢ x[t · strides + k · dilationRate, i] w[k, i, o] + b[o]), with multivectors as weights: from
 * `[..., length, channels, blades]` to `[..., windows, filters, blades]`. It is not equivariant.
 */
export class GeometricProductConv1d extends ProductLayer<z.output<typeof schema>> {
  static readonly className = 'ga.GeometricProductConv1d';

  constructor(options: ProductConv1dOptions) {
    super(schema, options, productAction);
  }

  protected outputAxes(leading: tf.Shape): tf.Shape {
    const { who, options } = this;
    const length = leading.at(-1);
    if (length === undefined) {
      throw new Error(
        `${who}: the input has no axis to slide along. Give it the axes [..., length, channels, blades].`,
      );
    }
    if (length !== null && options.padding === 'valid' && length < spanOf(options)) {
      throw new Error(
        `${who}: the input has length ${length}, but the kernel spans ${spanOf(options)} steps. ` +
          'Pass a longer input, or choose the padding "same".',
      );
    }
    return [...leading.slice(0, -1), length === null ? null : windowCount(length, options), options.filters];
  }

  protected wire(channels: number): Wiring {
    const { kernelSize, filters } = this.options;
    const mixing = { inputs: kernelSize * channels, outputs: filters, outputsFirst: false };
    const dense = denseProduct(this.algebra, this.action, mixing, this.biasBlades);
    return {
      kernelAxes: [kernelSize, channels, filters],
      outputAxis: 2,
      multiply: (x, kernel, bias) => dense(windowsOf(x, this.options), kernel, bias),
    };
  }
}
tf.serialization.registerClass(GeometricProductConv1d);

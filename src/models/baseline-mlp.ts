import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { BaseLayer, type Forward, type Named } from '../layers/base-layer.js';
import { layerOptions, type LayerOptions } from '../layers/layer-options.js';
import { denseModule } from '../layers/projection.js';
import type { Scope } from '../layers/scope.js';
import { sizeOf } from '../ops/broadcast.js';
import { checkTensor, formatShape } from '../ops/checks.js';
import { fromFeatures, toFeatures } from '../ops/features.js';
import { activate } from '../ops/gates.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import { itemsOf } from '../ops/sets.js';

/** Options of {@link BaselineMLP}. */
export interface BaselineMLPOptions extends LayerOptions<'scalars'> {
  /** The shape of one sample's output. */
  readonly outShape: readonly number[];
  /** The width of each hidden layer. */
  readonly hiddenChannels: number;
  readonly hiddenLayers: number;
}

const schema = z.strictObject({
  ...layerOptions(['scalars']),
  outShape: z.array(positiveInteger),
  hiddenChannels: positiveInteger,
  hiddenLayers: z.int().nonnegative(),
} satisfies SchemaOf<BaselineMLPOptions>);

/** Dense layers with GELU between them, on each flattened sample of `[batch, ...]`. It knows no geometry. */
export class BaselineMLP extends BaseLayer<z.output<typeof schema>> {
  static readonly className = 'ga.BaselineMLP';
  protected readonly defaultInputs = ['scalars'];

  constructor(options: BaselineMLPOptions) {
    super(schema, options);
  }

  protected channelAxes(_: string, shape: tf.Shape): tf.Shape {
    return shape.slice(1);
  }

  protected outputShapes({ scalars: shape = [] }: Named<tf.Shape>): tf.Shape[] {
    if (shape.length < 2 || !shape.slice(1).every(Boolean)) {
      throw new Error(
        `${this.who}: the input has shape ${formatShape(shape)}. Give it a batch axis, then axes of known, positive length.`,
      );
    }
    return [[shape[0], ...this.options.outShape]];
  }

  protected assemble(scope: Scope, { scalars: shape = [] }: Named<tf.Shape>): Forward {
    const { who, algebra } = this;
    const { outShape, hiddenChannels, hiddenLayers } = this.options;
    const widths = [
      sizeOf(shape.slice(1) as number[]),
      ...new Array<number>(hiddenLayers).fill(hiddenChannels),
      sizeOf(outShape),
    ];
    const layers = widths.slice(1).map((outputs, j) => denseModule(scope.child(`mlp.${2 * j}`), widths[j], outputs));

    return (inputs) => {
      const input = inputs.scalars as tf.Tensor;
      checkTensor(who, 'the input', input);
      const [batch] = input.shape;
      const context = { items: itemsOf(who, [batch, 1]) };
      const flat = toFeatures(algebra, { scalars: tf.reshape(input, [batch, widths[0]]) }, [batch]);
      const output = layers.reduce((x, layer, j) => layer(j > 0 ? activate(algebra, x, 'gelu') : x, context), flat);
      return [tf.reshape(fromFeatures(algebra, output, [batch])[0], [batch, ...outShape])];
    };
  }
}
tf.serialization.registerClass(BaselineMLP);

import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { tileWidth } from '../kernels/layout.js';
import { untile } from '../kernels/tiles.js';
import { BaseLayer, type Forward, type Named } from '../layers/base-layer.js';
import { stackable, type Context } from '../layers/context.js';
import { equiLinearModule } from '../layers/equi-linear.js';
import { blockModule } from '../layers/gatr-block.js';
import { channelAxesByName, pairShapes, readPair, requireInput, shapesOf, tilePair } from '../layers/input-shapes.js';
import { checkOneReference, joinFactor } from '../layers/join-reference.js';
import { equivariantSettings, layerOptions, type EquivariantLayerOptions } from '../layers/layer-options.js';
import { MAIN } from '../layers/multivector-layer.js';
import type { Scope } from '../layers/scope.js';
import { attentionSettings, type AttentionOptions } from '../layers/self-attention.js';
import { sizeOf } from '../ops/broadcast.js';
import { fromFeatures, tileFields, type Channels } from '../ops/features.js';
import { prepareMask } from '../ops/masks.js';
import type { SchemaOf } from '../ops/options.js';
import { itemsOf } from '../ops/sets.js';
import { networkSettings, type NetworkOptions } from './gatr.js';

type AxialGATrInput = 'multivectors' | 'scalars' | 'mask0' | 'mask1' | 'joinReference';

/** Options of {@link AxialGATr}. */
export interface AxialGATrOptions extends EquivariantLayerOptions<AxialGATrInput>, NetworkOptions {
  readonly attention?: Omit<AttentionOptions, 'posEncoding'>;
  /** The default is 20. */
  readonly numBlocks?: number;
  /** Rotary encoding along each of the two item axes. By default, along neither. */
  readonly posEncodings?: readonly [boolean, boolean];
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars', 'mask0', 'mask1', 'joinReference']),
  ...networkSettings.shape,
  ...equivariantSettings,
  attention: attentionSettings.omit({ posEncoding: true }).prefault({}),
  numBlocks: z.int().nonnegative().default(20),
  posEncodings: z.tuple([z.boolean(), z.boolean()]).default([false, false]),
} satisfies SchemaOf<AxialGATrOptions>);

/**
 * GATr on a grid `[..., items0, items1, channels, blades]`. Blocks attend along `items1` and `items0` in turn. Only the
 * channels change. It commutes with every versor.
 */
export class AxialGATr extends BaseLayer<z.output<typeof schema>> {
  static readonly className = 'ga.AxialGATr';
  protected readonly defaultInputs = MAIN;
  private readonly channels: Channels = { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };

  constructor(options: AxialGATrOptions) {
    super(schema, options);
  }

  protected channelAxes(name: string, shape: tf.Shape): tf.Shape {
    return channelAxesByName(name, shape);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    requireInput(this.who, shapes, 'multivectors');
    checkOneReference(this.who, shapes.joinReference, this.options.joinReference);
    return pairShapes(this.algebra, readPair(this.who, this.algebra, shapes, MAIN, 2).leading, this.channels);
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { who, algebra, options } = this;
    const hidden = { mv: options.hiddenMvChannels, scalars: options.hiddenScalarChannels };
    const linearIn = equiLinearModule(scope.child('linear_in'), readPair(who, algebra, shapes, MAIN, 2), hidden);
    const blocks = Array.from({ length: options.numBlocks }, (_, i) => {
      const own = scope.child(`blocks.${i}`);
      const attention = { ...options.attention, posEncoding: options.posEncodings[1 - (i % 2)] };
      return stackable(
        own,
        blockModule(own, hidden, { mv: 0, scalars: 0 }, { ...options, attention }),
        options.checkpoint,
      );
    });
    const linearOut = equiLinearModule(scope.child('linear_out'), hidden, this.channels);

    return (inputs, random) => {
      const leading = readPair(who, algebra, shapesOf(inputs), MAIN, 2).leading as number[];
      const [batch, grid] = [leading.slice(0, -2), leading.slice(-2)];
      const masks = [0, 1].map((axis) => this.maskAlong(axis, inputs[`mask${axis}`], batch, grid));
      const input = tilePair(who, algebra, inputs, MAIN, leading);
      const whole = itemsOf(who, [...batch, sizeOf(grid)]);
      const reference = joinFactor(who, algebra, inputs.joinReference ?? options.joinReference, {
        x: input,
        items: whole,
        leading,
      });
      const contexts = [1, 0].map((axis): Context => ({
        items: itemsOf(who, [...batch, grid[1 - axis], grid[axis]]),
        mask: masks[axis],
        reference: reference && axis === 0 ? swapItemAxes(reference, whole.batch, grid) : reference,
        random,
      }));

      let x = linearIn(input, contexts[0]);
      blocks.forEach((block, i) => {
        if (i % 2 === 0) x = block(x, contexts[0]);
        else {
          const swapped = block({ ...x, tensor: swapItemAxes(x.tensor, whole.batch, grid) }, contexts[1]);
          const spent = [x.tensor, swapped.tensor];
          x = { ...x, tensor: swapItemAxes(swapped.tensor, whole.batch, grid.toReversed()) };
          tf.dispose(spent);
        }
      });
      return fromFeatures(algebra, linearOut(x, contexts[0]), leading);
    };
  }

  /** A mask `[batch, heads, queries, keys]` holds for every place on the other axis. One more axis tells those apart. */
  private maskAlong(axis: number, mask: tf.Tensor | undefined, batch: number[], grid: number[]): tf.Tensor | undefined {
    if (!mask) return undefined;
    const full = batch.length > 0 && mask.rank === batch.length + 3 ? tf.expandDims(mask, batch.length) : mask;
    const axes = {
      batch: [...batch, grid[1 - axis]],
      heads: this.options.attention.numHeads,
      queries: grid[axis],
      keys: grid[axis],
    };
    return prepareMask(this.who, full, axes);
  }
}
tf.serialization.registerClass(AxialGATr);

function swapItemAxes(tiled: tf.Tensor, batch: number, grid: readonly number[]): tf.Tensor {
  // The `wasm` back end cannot transpose an empty tensor.
  if (tiled.size === 0) return tf.clone(tiled);
  const [rows, channels] = [batch * sizeOf(grid), tiled.shape[1] ?? 0];
  const fields = [{ components: 1, channels }];
  return tf.tidy(() => {
    const [plain] = untile.run([tiled], { rows, width: tileWidth(rows), fields, shapes: [[batch, ...grid, channels]] });
    return tileFields([tf.transpose(plain, [0, 2, 1, 3])], rows, fields);
  });
}

import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Forward, Named } from '../layers/base-layer.js';
import { blockSettings, type BlockOptions } from '../layers/gatr-block.js';
import { pairShapes } from '../layers/input-shapes.js';
import { layerOptions, scalarChannels, type LayerOptions, type OutputOptions } from '../layers/layer-options.js';
import type { Scope } from '../layers/scope.js';
import { itemsWith, readCloud, type Cloud } from '../layers/tokens/cloud.js';
import { CLOUD_INPUTS, type CloudInput } from '../layers/tokens/layers.js';
import { addClassTokens, interpolate, listMeshes, meanOverMeshes, readoutMlp } from '../layers/tokens/lifting.js';
import { attentionPoolingModule, messagePassingModule } from '../layers/tokens/pooling.js';
import { hiddenChannels } from '../layers/tokens/row-mlp.js';
import {
  clearRows,
  moveRows,
  tileReference,
  tileRows,
  unfoldRows,
  untileRows,
  type Rows,
} from '../layers/tokens/rows.js';
import { TokenLayer } from '../layers/tokens/token-layer.js';
import { picking } from '../ops/graphs/indices.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import type { Items } from '../ops/sets.js';
import { gatrModule } from './gatr.js';

/** Options of {@link LaBGATr}. */
export interface LaBGATrOptions extends LayerOptions<CloudInput>, BlockOptions, OutputOptions {
  /** By default, `multivectors`, `scalars`, `positions`, `centres`, `neighbours`, and then `setIds` if it is given. */
  readonly inputs?: readonly CloudInput[];
  /** The number of multivectors in each token. It has as many scalars as a vertex. */
  readonly tokenMvChannels: number;
  /** The multivectors between the blocks, beside four times as many scalars. By default, `tokenMvChannels`. */
  readonly hiddenMvChannels?: number;
  /** The default is 10. */
  readonly numBlocks?: number;
  /** The default is `crossAttention`, whose time grows with tokens × vertices. That of `messagePassing` is linear. */
  readonly pooling?: 'crossAttention' | 'messagePassing';
  /** Gives one output for each mesh instead of each vertex. The default is false. */
  readonly classToken?: boolean;
  /** Saves memory in training, by computing each block again in the backward pass. The default is false. */
  readonly checkpoint?: boolean;
}

const schema = z.strictObject({
  ...layerOptions(CLOUD_INPUTS),
  ...blockSettings.shape,
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  tokenMvChannels: positiveInteger,
  hiddenMvChannels: positiveInteger.optional(),
  numBlocks: z.int().nonnegative().default(10),
  pooling: z.enum(['crossAttention', 'messagePassing']).default('crossAttention'),
  classToken: z.boolean().default(false),
  checkpoint: z.boolean().default(false),
} satisfies SchemaOf<LaBGATrOptions>);

/**
 * LaB-GATr (Suk et al., 2024): GATr on tokens that are pooled from the vertices of large meshes, in PGA. It takes
 * multivectors `[batch, vertices, channels, 16]`, scalars `[batch, vertices, channels]`, positions `[batch, vertices, 3]`
 * and the `centres` and `neighbours` from `tokenize`. It gives `[batch, vertices, outMvChannels, 16]`, or with a class
 * token `[batch, meshes, outMvChannels, 16]`, and likewise scalars. It commutes with every rigid motion and mirror that
 * moves the positions too.
 */
export class LaBGATr extends TokenLayer<z.output<typeof schema>> {
  static readonly className = 'ga.LaBGATr';
  protected readonly defaultInputs = CLOUD_INPUTS;
  private readonly channels = { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };

  constructor(options: LaBGATrOptions) {
    super(schema, options);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    const [batch, vertices] = this.readVertices(shapes).leading;
    const meshes = shapes.setIds ? null : 1;
    return pairShapes(this.algebra, [batch, this.options.classToken ? meshes : vertices], this.channels);
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { who, options } = this;
    const { tokenMvChannels, hiddenMvChannels = tokenMvChannels } = options;
    const { mv, scalars } = this.readVertices(shapes);
    const [input, token] = [mv, tokenMvChannels].map((channels) => ({ mv: channels, scalars }));
    const passesMessages = options.pooling === 'messagePassing';
    const widths = { token: token.mv, hidden: (passesMessages ? 4 : 1) * hiddenMvChannels };

    const own = scope.child('tokeniser');
    const pool = passesMessages
      ? messagePassingModule(own.child('point_cloud_pooling'), input, widths)
      : attentionPoolingModule(own.child('cross_attention_hatchling'), input, widths, options.attention);
    const readout = readoutMlp(own.child('mlp'), { token, input, output: this.channels }, widths.hidden);
    const gatr = gatrModule(
      scope.child('gatr'),
      { input: token, reinserted: { mv: 0, scalars: 0 }, output: token },
      { ...options, hiddenMvChannels, hiddenScalarChannels: hiddenChannels(hiddenMvChannels).scalars },
    );
    const transform = (z: Rows, items: Items, reference: tf.Tensor, { random }: Cloud): Rows =>
      untileRows(gatr(tileRows(z), { items, reference: tileReference(reference), random }), reference.shape[0]);

    const perVertex = (z: Rows, cloud: Cloud): tf.Tensor[] => {
      const { x, tokens, vertices } = cloud;
      const lifted = tf.tidy(() => [...interpolate(transform(z, tokens.items, tokens.reference, cloud), cloud)]);
      const output = clearRows(readout([lifted, x], vertices.reference), vertices.ids);
      return unfoldRows(output, vertices.items.batch, vertices.items.items);
    };

    const perMesh = (z: Rows, cloud: Cloud): tf.Tensor[] => {
      const { x, tokens, vertices } = cloud;
      const { batch } = tokens.items;
      const { rows, items, ids, classRows } = addClassTokens([tokens.reference, ...z], tokens.ids, batch);
      const transformed = transform(rows.slice(1), itemsWith(who, ids, [batch, items]), rows[0], cloud);
      const [reference, ...classTokens] = moveRows([rows[0], ...transformed], picking(ids.length, classRows));
      const meshes = listMeshes(vertices.ids, batch);
      const output = readout([classTokens, meanOverMeshes(x, meshes)], reference);
      return unfoldRows(clearRows(output, meshes.ids), batch, meshes.perRow);
    };

    return (inputs, random) => {
      const cloud = readCloud(who, inputs, options.joinReference, random);
      const pooled = tf.tidy(() => [...pool(cloud)]);
      return (options.classToken ? perMesh : perVertex)(pooled, cloud);
    };
  }
}
tf.serialization.registerClass(LaBGATr);

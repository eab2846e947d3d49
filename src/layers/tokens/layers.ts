/** The stages of LaB-GATr as layers of their own, to put around any network on tokens. All are in PGA. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Channels } from '../../ops/features.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { headSettings, type HeadOptions } from '../attention-heads.js';
import type { CommonOptions, Forward, Named } from '../base-layer.js';
import { pairShapes, readPair } from '../input-shapes.js';
import { joinReferenceOption, type JoinOptions, type JoinReference } from '../join-reference.js';
import { layerOptions, scalarChannels, type LayerOptions, type OutputOptions } from '../layer-options.js';
import { MAIN } from '../multivector-layer.js';
import type { Scope } from '../scope.js';
import { readCloud, readSetIds } from './cloud.js';
import { addClassTokens, interpolate, readoutMlp } from './lifting.js';
import { attentionPoolingModule, messagePassingModule, type Pooling } from './pooling.js';
import { clearRows, readRows, unfoldRows } from './rows.js';
import { TOKEN_PAIR, TokenLayer } from './token-layer.js';

export const CLOUD_INPUTS = ['multivectors', 'scalars', 'positions', 'centres', 'neighbours', 'setIds'] as const;
export type CloudInput = (typeof CLOUD_INPUTS)[number];

interface PoolingOptions extends JoinOptions {
  /** The number of multivectors in each token. It has as many scalars as a vertex. */
  readonly outMvChannels: number;
  /** The multivectors in the hidden layers. By default, `outMvChannels`, times 4 in message passing. */
  readonly hiddenMvChannels?: number;
}

const poolingSettings = {
  outMvChannels: positiveInteger,
  hiddenMvChannels: positiveInteger.optional(),
  joinReference: joinReferenceOption,
};

abstract class PoolingLayer<
  Options extends CommonOptions & { outMvChannels: number; joinReference?: JoinReference },
> extends TokenLayer<Options> {
  protected abstract createPooling(scope: Scope, input: Channels): Pooling;

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    const { scalars } = this.readVertices(shapes);
    return pairShapes(this.algebra, shapes.centres ?? [], { mv: this.options.outMvChannels, scalars });
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const pool = this.createPooling(scope, this.readVertices(shapes));
    return (inputs, random) => {
      const cloud = readCloud(this.who, inputs, this.options.joinReference, random);
      return unfoldRows(pool(cloud), cloud.tokens.items.batch, cloud.tokens.items.items);
    };
  }
}

/** Options of {@link MessagePassingPooling}. */
export interface MessagePassingPoolingOptions extends LayerOptions<CloudInput>, PoolingOptions {
  /** By default, `multivectors`, `scalars`, `positions`, `centres`, `neighbours`, and then `setIds` if it is given. */
  readonly inputs?: readonly CloudInput[];
}

const messageSchema = z.strictObject({
  ...layerOptions(CLOUD_INPUTS),
  ...poolingSettings,
} satisfies SchemaOf<MessagePassingPoolingOptions>);

/**
 * From vertices `[batch, vertices, channels, 16]` to tokens `[batch, tokens, outMvChannels, 16]`, and likewise for the
 * scalars: the mean of an MLP of each vertex and its offset from the nearest centre. It commutes with every rigid
 * motion and mirror that moves the positions too.
 */
export class MessagePassingPooling extends PoolingLayer<z.output<typeof messageSchema>> {
  static readonly className = 'ga.MessagePassingPooling';
  protected readonly defaultInputs = CLOUD_INPUTS;

  constructor(options: MessagePassingPoolingOptions) {
    super(messageSchema, options);
  }

  protected createPooling(scope: Scope, input: Channels): Pooling {
    const { outMvChannels: token, hiddenMvChannels: hidden = 4 * token } = this.options;
    return messagePassingModule(scope, input, { token, hidden });
  }
}
tf.serialization.registerClass(MessagePassingPooling);

const ATTENTION_INPUTS = ['multivectors', 'scalars', 'centres', 'setIds'] as const;
type AttentionInput = (typeof ATTENTION_INPUTS)[number];

/** Options of {@link CrossAttentionPooling}. */
export interface CrossAttentionPoolingOptions extends LayerOptions<AttentionInput>, PoolingOptions, HeadOptions {
  /** By default, `multivectors`, `scalars`, `centres`, and then `setIds` if it is given. */
  readonly inputs?: readonly AttentionInput[];
}

const attentionSchema = z.strictObject({
  ...layerOptions(ATTENTION_INPUTS),
  ...poolingSettings,
  ...headSettings.shape,
} satisfies SchemaOf<CrossAttentionPoolingOptions>);

/**
 * From vertices `[batch, vertices, channels, 16]` to tokens `[batch, tokens, outMvChannels, 16]`, and likewise for the
 * scalars: each centre attends to all vertices of its mesh. It commutes with every versor.
 */
export class CrossAttentionPooling extends PoolingLayer<z.output<typeof attentionSchema>> {
  static readonly className = 'ga.CrossAttentionPooling';
  protected readonly defaultInputs = ATTENTION_INPUTS;

  constructor(options: CrossAttentionPoolingOptions) {
    super(attentionSchema, options);
  }

  protected createPooling(scope: Scope, input: Channels): Pooling {
    const { outMvChannels: token, hiddenMvChannels: hidden = token } = this.options;
    return attentionPoolingModule(scope, input, { token, hidden }, this.options);
  }
}
tf.serialization.registerClass(CrossAttentionPooling);

const INTERPOLATION_INPUTS = ['tokenMultivectors', 'tokenScalars', ...CLOUD_INPUTS] as const;
type InterpolationInput = (typeof INTERPOLATION_INPUTS)[number];

/** Options of {@link TokenInterpolation}. */
export interface TokenInterpolationOptions extends LayerOptions<InterpolationInput>, OutputOptions, JoinOptions {
  /** By default, `tokenMultivectors`, `tokenScalars`, and then the inputs of `MessagePassingPooling`. */
  readonly inputs?: readonly InterpolationInput[];
  /** The multivectors in each of the two hidden layers. They have four times as many scalars. */
  readonly hiddenMvChannels: number;
}

const interpolationSchema = z.strictObject({
  ...layerOptions(INTERPOLATION_INPUTS),
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  hiddenMvChannels: positiveInteger,
  joinReference: joinReferenceOption,
} satisfies SchemaOf<TokenInterpolationOptions>);

/**
 * From tokens back to vertices, `[batch, vertices, outMvChannels, 16]`: an MLP of each vertex's own input and of its
 * nearest tokens, weighted by their inverse squared distances. It commutes with every rigid motion and mirror that moves
 * the positions too.
 */
export class TokenInterpolation extends TokenLayer<z.output<typeof interpolationSchema>> {
  static readonly className = 'ga.TokenInterpolation';
  protected readonly defaultInputs = INTERPOLATION_INPUTS;
  private readonly channels = { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };

  constructor(options: TokenInterpolationOptions) {
    super(interpolationSchema, options);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    return pairShapes(this.algebra, this.readVertices(shapes).leading, this.channels);
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { who, options } = this;
    const [input, token] = [this.readVertices(shapes), readPair(who, this.algebra, shapes, TOKEN_PAIR, 1)];
    const readout = readoutMlp(scope.child('mlp'), { token, input, output: this.channels }, options.hiddenMvChannels);
    return (inputs) => {
      const cloud = readCloud(who, inputs, options.joinReference);
      const { items, ids, reference } = cloud.vertices;
      const output = readout([interpolate(readRows(who, inputs, TOKEN_PAIR), cloud), cloud.x], reference);
      return unfoldRows(clearRows(output, ids), items.batch, items.items);
    };
  }
}
tf.serialization.registerClass(TokenInterpolation);

const CLASS_INPUTS = ['multivectors', 'scalars', 'setIds'] as const;
/** Options of {@link ClassToken}. */
export type ClassTokenOptions = LayerOptions<(typeof CLASS_INPUTS)[number]>;

const classSchema = z.strictObject(layerOptions(CLASS_INPUTS) satisfies SchemaOf<ClassTokenOptions>);

/**
 * Puts the mean of each set's items in front of them: from `[batch, items, channels, 16]` to
 * `[batch, sets + items, channels, 16]`, and likewise for the scalars. With `setIds`, the sets follow each other by
 * number, and their new ids are the last output. It has no weights, and commutes with every versor.
 */
export class ClassToken extends TokenLayer<z.output<typeof classSchema>> {
  static readonly className = 'ga.ClassToken';
  protected readonly defaultInputs = CLASS_INPUTS;

  constructor(options?: ClassTokenOptions) {
    super(classSchema, options);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    const { leading, ...channels } = this.readVertices(shapes);
    const longer = [leading[0], shapes.setIds || leading[1] === null ? null : leading[1] + 1];
    return [...pairShapes(this.algebra, longer, channels), ...(shapes.setIds ? [longer] : [])];
  }

  protected assemble(): Forward {
    return (inputs) => {
      const [batch = 0, count = 0] = inputs.multivectors?.shape ?? [];
      const given = readSetIds(this.who, inputs.setIds, batch * count);
      const { rows, items, ids } = addClassTokens(readRows(this.who, inputs, MAIN), given, batch);
      return [...unfoldRows(rows, batch, items), ...(inputs.setIds ? [tf.tensor(ids, [batch, items], 'int32')] : [])];
    };
  }
}
tf.serialization.registerClass(ClassToken);

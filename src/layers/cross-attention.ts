import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { fromFeatures, type Channels } from '../ops/features.js';
import { prepareMask } from '../ops/masks.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import { clearPadding, itemsOf } from '../ops/sets.js';
import {
  channelsPerHead,
  headSettings,
  headsModule,
  times,
  type AttentionOutputOptions,
  type HeadOptions,
  type Heads,
  type HeadSettings,
} from './attention-heads.js';
import { BaseLayer, type Forward, type Named } from './base-layer.js';
import {
  channelAxesByName,
  mergeLeading,
  pairShapes,
  readPair,
  requireInput,
  shapesOf,
  tilePair,
  type Pair,
  type PairShape,
} from './input-shapes.js';
import { equivariantSettings, layerOptions, scalarChannels, type EquivariantLayerOptions } from './layer-options.js';
import { equiLinearWeights, INITIALIZATION_NAMES, project, type Initialization } from './projection.js';
import type { Scope } from './scope.js';

type CrossAttentionInput =
  'multivectorsKv' | 'multivectorsQ' | 'scalarsKv' | 'scalarsQ' | 'mask' | 'setIdsKv' | 'setIdsQ';

/** Options of {@link CrossAttention}. */
export interface CrossAttentionOptions
  extends EquivariantLayerOptions<CrossAttentionInput>, HeadOptions, AttentionOutputOptions {
  /** Names the tensors that `apply` is given. By default, `multivectorsKv`, `multivectorsQ`, `scalarsKv`, `scalarsQ`. */
  readonly inputs?: readonly CrossAttentionInput[];
}

const schema = z.strictObject({
  ...layerOptions(['multivectorsKv', 'multivectorsQ', 'scalarsKv', 'scalarsQ', 'mask', 'setIdsKv', 'setIdsQ']),
  ...headSettings.shape,
  ...equivariantSettings,
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  outputInit: z.enum(INITIALIZATION_NAMES).default('default'),
} satisfies SchemaOf<CrossAttentionOptions>);

const SIDES: Pair[] = [
  ['multivectorsQ', 'scalarsQ'],
  ['multivectorsKv', 'scalarsKv'],
];

/** Its first argument is the input of the queries, and that of the keys and values. */
export function crossAttentionModule(
  scope: Scope,
  { queries, keys, output }: Record<'queries' | 'keys' | 'output', Channels>,
  settings: HeadSettings & { outputInit: Initialization },
): Heads {
  const head = channelsPerHead(scope.algebra, keys, settings);
  const toQuery = project(
    scope,
    [queries],
    [equiLinearWeights(scope.child('q_linear'), queries, times(settings.numHeads, head))],
  );
  const toKeyAndValue = project(
    scope,
    [keys],
    ['k_linear', 'v_linear'].map((name) => equiLinearWeights(scope.child(name), keys, head)),
  );
  const heads = headsModule(scope, head, output, settings);
  return ([xq, xkv], ...rest) => heads([...toQuery([xq]), ...toKeyAndValue([xkv])], ...rest);
}

/**
 * Geometric attention from one sequence of items to another. All heads share their keys and values. From
 * `[..., keys, channels, blades]` and `[..., queries, channels, blades]` it gives
 * `[..., queries, outMvChannels, blades]`, and likewise scalars. It commutes with every versor.
 */
export class CrossAttention extends BaseLayer<z.output<typeof schema>> {
  static readonly className = 'ga.CrossAttention';
  protected readonly defaultInputs = ['multivectorsKv', 'multivectorsQ', 'scalarsKv', 'scalarsQ'];
  private readonly channels: Channels = { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };

  constructor(options: CrossAttentionOptions) {
    super(schema, options);
  }

  protected channelAxes(name: string, shape: tf.Shape): tf.Shape {
    return channelAxesByName(name, shape);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    for (const [name] of SIDES) requireInput(this.who, shapes, name);
    if (shapes.setIdsKv || shapes.setIdsQ)
      for (const name of ['setIdsKv', 'setIdsQ']) requireInput(this.who, shapes, name);
    return pairShapes(this.algebra, this.readSides(shapes)[0].leading, this.channels);
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { who, algebra, options } = this;
    const [queries, keys] = this.readSides(shapes);
    const attention = crossAttentionModule(scope, { queries, keys, output: this.channels }, options);

    return (inputs, random) => {
      const leading = this.readSides(shapesOf(inputs)).map((side) => side.leading as number[]);
      const items = ['setIdsQ', 'setIdsKv'].map((name, i) => itemsOf(who, leading[i], inputs[name], name));
      const axes = {
        batch: leading[0].slice(0, -1),
        heads: options.numHeads,
        queries: items[0].items,
        keys: items[1].items,
      };
      const mask = inputs.mask && prepareMask(who, inputs.mask, axes);
      const [xq, xkv] = SIDES.map((names, i) =>
        clearPadding(algebra, tilePair(who, algebra, inputs, names, leading[i]), items[i]),
      );
      const output = attention([xq, xkv], items[1], { items: items[0], mask, random });
      return fromFeatures(algebra, clearPadding(algebra, output, items[0]), leading[0]);
    };
  }

  /** The queries' side and the keys', with their batch axes broadcast against each other. */
  private readSides(shapes: Named<tf.Shape>): PairShape[] {
    const sides = SIDES.map((names) => readPair(this.who, this.algebra, shapes, names, 1));
    const batch = mergeLeading(
      this.who,
      sides.map(({ leading }) => leading.slice(0, -1)),
    );
    return sides.map((side) => ({ ...side, leading: [...batch, ...side.leading.slice(-1)] }));
  }
}
tf.serialization.registerClass(CrossAttention);

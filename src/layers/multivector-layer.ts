import type * as tf from '@tensorflow/tfjs';
import { symmetryOf } from '../algebra/symmetry.js';
import { sizeOf } from '../ops/broadcast.js';
import { fromFeatures, type Channels, type Features } from '../ops/features.js';
import { prepareMask } from '../ops/masks.js';
import { clearPadding, itemsOf } from '../ops/sets.js';
import { BaseLayer, type CommonOptions, type Forward, type Named } from './base-layer.js';
import type { Module } from './context.js';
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
import { checkOneReference, joinFactor, type JoinReference } from './join-reference.js';
import type { Scope } from './scope.js';

export const MAIN: Pair = ['multivectors', 'scalars'];
export const ADDITIONAL: Pair = ['additionalQkMultivectors', 'additionalQkScalars'];

/** A layer that tiles its inputs, runs one module on them and gives back ordinary tensors. */
export abstract class MultivectorLayer<
  Options extends CommonOptions & { joinReference?: JoinReference },
> extends BaseLayer<Options> {
  protected readonly defaultInputs: readonly string[] = MAIN;
  /** Set by layers with attention. The others treat each item by itself, and need no item axis. */
  protected readonly heads?: number;
  protected readonly hasJoin: boolean = false;

  protected outputChannels(input: Channels): Channels {
    return input;
  }

  protected abstract createModule(scope: Scope, input: Channels, additional: Channels): Module;

  /** Inputs that the layer derives from those given. */
  protected extendInputs(inputs: Named<tf.Tensor>): Named<tf.Tensor> {
    return inputs;
  }

  protected channelAxes(name: string, shape: tf.Shape): tf.Shape {
    return channelAxesByName(name, shape);
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    symmetryOf(this.who, this.algebra, this.options);
    requireInput(this.who, shapes, this.defaultInputs[0]);
    checkOneReference(this.who, shapes.joinReference, this.options.joinReference);
    const { input, leading } = this.readShapes(shapes);
    return pairShapes(this.algebra, leading, this.outputChannels(input));
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { who, algebra, heads } = this;
    const { input, additional } = this.readShapes(shapes);
    const module = this.createModule(scope, input, additional);

    return (given, random) => {
      const inputs = this.extendInputs(given);
      const known = this.readShapes(shapesOf(inputs));
      const [leading, hasAdditional] = [known.leading as number[], known.additional.mv + known.additional.scalars > 0];
      const items = itemsOf(who, heads ? leading : [sizeOf(leading), 1], inputs.setIds);
      const axes = { batch: leading.slice(0, -1), heads, queries: items.items, keys: items.items };
      const mask = inputs.mask && prepareMask(who, inputs.mask, axes);
      const read = (names: Pair): Features =>
        clearPadding(algebra, tilePair(who, algebra, inputs, names, leading), items);
      const x = read(MAIN);
      const choice = inputs.joinReference ?? this.options.joinReference;
      const reference = this.hasJoin ? joinFactor(who, algebra, choice, { x, items, leading }) : undefined;
      const output = module(x, {
        items,
        mask,
        reference,
        random,
        additional: hasAdditional ? read(ADDITIONAL) : undefined,
      });
      return fromFeatures(algebra, clearPadding(algebra, output, items), leading);
    };
  }

  private readShapes(shapes: Named<tf.Shape>): { input: PairShape; additional: PairShape; leading: tf.Shape } {
    const [input, additional] = [MAIN, ADDITIONAL].map((names) =>
      readPair(this.who, this.algebra, shapes, names, this.heads ? 1 : 0),
    );
    return { input, additional, leading: mergeLeading(this.who, [input.leading, additional.leading]) };
  }
}

/** Reading channel counts and leading axes from the shapes of a layer's inputs, in which an axis may be `null`. */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { broadcastShapes } from '../ops/broadcast.js';
import { checkBlades, checkTensor, formatShape } from '../ops/checks.js';
import { toFeatures, type Channels, type Features } from '../ops/features.js';
import type { Named } from './base-layer.js';

/** The names of two inputs that go together. */
export type Pair = readonly [multivectors: string, scalars: string];

export interface PairShape extends Channels {
  readonly leading: tf.Shape;
}

const ITEM_AXES = ['', 'items, ', 'items0, items1, '];

export function channelAxesByName(name: string, shape: tf.Shape): tf.Shape {
  if (/multivectors/i.test(name)) return shape.slice(-2, -1);
  return /scalars/i.test(name) ? shape.slice(-1) : [];
}

/** Either input may be absent. Their leading axes broadcast. */
export function readPair(
  who: string,
  algebra: Algebra,
  shapes: Named<tf.Shape>,
  names: Pair,
  itemAxes: number,
): PairShape {
  const [mv, scalars] = names.map((name, i) => {
    const shape = shapes[name];
    if (!shape) return { channels: 0, leading: [] };
    if (i === 0) checkBlades(who, name, shape, algebra);
    const channels = shape.at(i - 2);
    if (shape.length < itemAxes + 2 - i || typeof channels !== 'number' || (i === 0 && channels === 0)) {
      throw new Error(
        `${who}: ${name} has shape ${formatShape(shape)}. Give it the axes ` +
          `[..., ${ITEM_AXES[itemAxes]}channels${i === 0 ? ', blades' : ''}], with a known, positive number of channels.`,
      );
    }
    return { channels, leading: shape.slice(0, i - 2) };
  });
  return { mv: mv.channels, scalars: scalars.channels, leading: mergeLeading(who, [mv.leading, scalars.leading]) };
}

export function requireInput(who: string, shapes: Named<tf.Shape>, name: string): void {
  if (!shapes[name])
    throw new Error(`${who}: it needs the input ${name}. Pass it, and list it in the option "inputs".`);
}

export function mergeLeading(who: string, shapes: readonly tf.Shape[]): tf.Shape {
  const known = broadcastShapes(
    who,
    shapes.map((shape) => shape.map((length) => length ?? 1)),
  );
  const isUnknown = (axis: number): boolean => shapes.some((shape) => shape.at(axis - known.length) === null);
  return known.map((length, axis) => (length === 1 && isUnknown(axis) ? null : length));
}

export function pairShapes({ bladeCount }: Algebra, leading: tf.Shape, { mv, scalars }: Channels): tf.Shape[] {
  return [...(mv > 0 ? [[...leading, mv, bladeCount]] : []), ...(scalars > 0 ? [[...leading, scalars]] : [])];
}

export function shapesOf(inputs: Named<tf.Tensor>): Named<tf.Shape> {
  return Object.fromEntries(Object.entries(inputs).map(([name, tensor]) => [name, tensor?.shape]));
}

export function tilePair(
  who: string,
  algebra: Algebra,
  inputs: Named<tf.Tensor>,
  names: Pair,
  leading: number[],
): Features {
  const [multivectors, scalars] = names.map((name) => {
    const tensor = inputs[name];
    if (tensor) checkTensor(who, name, tensor);
    return tensor;
  });
  return toFeatures(algebra, { multivectors, scalars }, leading);
}

/** From the queries, keys and values that users hold to tiled features, and back. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import type { Shape } from '../kernels/operation.js';
import { attend, type AttendOptions } from './attend.js';
import { broadcastShapes, broadcastTo, sizeOf } from './broadcast.js';
import { checkMultivectors, checkTensor, formatShape } from './checks.js';
import { toFeatures, toMultivectors, type Features, type Multivectors } from './features.js';
import { prepareMask } from './masks.js';
import { clearPadding, itemsOf, type Items } from './sets.js';

export interface Visibility {
  /** Broadcasts against the logits. Boolean: true allows attention. Float: added to the logits, and may hold −∞. */
  readonly mask?: tf.Tensor;
  /** `[..., items]`, or one such for the queries and one for the keys. Attention stays within a set; −1 is padding. */
  readonly setIds?: tf.Tensor | readonly [tf.Tensor, tf.Tensor];
}

export interface AttentionProblem extends Pick<AttendOptions, 'heads' | 'keyHeads' | 'queries' | 'keys' | 'mask'> {
  /** The axes before the heads, or before the items if there is no head axis. */
  readonly batch: Shape;
  readonly hasHeads: boolean;
}

/** Checks the shapes, and works out the sizes. */
export function describeAttention(
  who: string,
  algebra: Algebra,
  inputs: Record<'q' | 'k' | 'v', Multivectors>,
  { mask, setIds }: Visibility,
  hasHeads: boolean,
): AttentionProblem {
  const [q, k, v] = Object.entries(inputs).map(([name, x]) => leadingShape(who, algebra, name, x, hasHeads));
  const [qChannels, kChannels] = [inputs.q, inputs.k].map((x) => [
    x.multivectors.shape.at(-2) ?? 0,
    x.scalars?.shape.at(-1) ?? 0,
  ]);
  if (!tf.util.arraysEqual(qChannels, kChannels) || qChannels[0] + qChannels[1] === 0) {
    throw new Error(
      `${who}: q has ${qChannels.join(' multivector and ')} scalar channels, and k has ${kChannels.join(' and ')}. ` +
        'Give both the same channels, and at least one.',
    );
  }
  if (k.at(-1) !== v.at(-1))
    throw new Error(`${who}: k has ${k.at(-1)} items and v has ${v.at(-1)}. Give each key one value.`);

  const outer = broadcastShapes(
    who,
    [q, k, v].map((shape) => shape.slice(0, -1)),
  );
  const [batch, heads] = hasHeads ? [outer.slice(0, -1), outer[outer.length - 1]] : [outer, 1];
  const keyHeads = hasHeads && k.at(-2) === 1 && v.at(-2) === 1 ? 1 : heads;
  const [queryIds, keyIds] = setIds instanceof tf.Tensor ? [setIds, setIds] : (setIds ?? []);
  const queries = itemsOf(who, [...batch, q[q.length - 1]], queryIds);
  const keys = itemsOf(who, [...batch, k[k.length - 1]], keyIds);
  const axes = { batch, heads: hasHeads ? heads : undefined, queries: queries.items, keys: keys.items };
  return { batch, hasHeads, heads, keyHeads, queries, keys, mask: mask && prepareMask(who, mask, axes) };
}

function leadingShape(who: string, algebra: Algebra, name: string, x: Multivectors, hasHeads: boolean): number[] {
  if (!x?.multivectors) throw new Error(`${who}: pass ${name} as { multivectors, scalars }. The scalars are optional.`);
  const { multivectors, scalars } = x;
  checkMultivectors(who, algebra, { [`${name}.multivectors`]: multivectors });
  if (scalars !== undefined) checkTensor(who, `${name}.scalars`, scalars);
  const rank = hasHeads ? 4 : 3;
  if (multivectors.rank < rank || (scalars && scalars.rank < rank - 1)) {
    const shapes = [multivectors, ...(scalars ? [scalars] : [])].map(({ shape }) => formatShape(shape)).join(' and ');
    throw new Error(
      `${who}: ${name} has shape ${shapes}. Give it the axes [..., ${hasHeads ? 'heads, ' : ''}items, channels].`,
    );
  }
  return broadcastShapes(who, [multivectors.shape.slice(0, -2), scalars?.shape.slice(0, -1) ?? []]);
}

export function solveAttention(
  algebra: Algebra,
  { q, k, v }: Record<'q' | 'k' | 'v', Multivectors>,
  problem: AttentionProblem & Pick<AttendOptions, 'distance' | 'scale'>,
): Multivectors {
  const { batch, hasHeads, heads, keyHeads, queries, keys } = problem;
  if (heads === 0) {
    // No heads are no samples, which the kernels know.
    const [noQueries, noKeys] = [queries, keys].map(({ items }) => itemsOf('attention', [0, items]));
    const empty = { batch: [...batch, 0], hasHeads: false, heads: 1, keyHeads: 1, queries: noQueries, keys: noKeys };
    return solveAttention(algebra, { q, k, v }, empty);
  }
  const headAxis = (count: number): number[] => (hasHeads ? [count] : []);
  const shapeOf = (tail: Shape): number[] => [...batch, ...headAxis(heads), queries.items, ...tail];
  const [valueTail, scalarTail] = [v.multivectors.shape.slice(-2), v.scalars?.shape.slice(-1) ?? [0]];

  const pack = (x: Multivectors, count: number, sets: Items): Features => {
    const { batch: samples, items } = sets;
    const headsLast = (tensor: tf.Tensor, tail: Shape): tf.Tensor => {
      const full = broadcastTo(tensor, [...batch, ...headAxis(count), items, ...tail]);
      const split = tf.reshape(full, [samples, count, items * tail[0], sizeOf(tail.slice(1))]);
      return tf.reshape(tf.transpose(split, [0, 2, 1, 3]), [samples, items, tail[0] * count, ...tail.slice(1)]);
    };
    const multivectors = headsLast(x.multivectors, x.multivectors.shape.slice(-2));
    const scalars = x.scalars && headsLast(x.scalars, x.scalars.shape.slice(-1));
    return clearPadding(algebra, toFeatures(algebra, { multivectors, scalars }, [samples, items]), sets);
  };
  const output = attend(algebra, pack(q, heads, queries), pack(k, keyHeads, keys), pack(v, keyHeads, keys), problem);

  const { multivectors, scalars } = toMultivectors(algebra, output, [queries.batch, queries.items]);
  const headsFirst = (tensor: tf.Tensor, tail: Shape): tf.Tensor =>
    tf.reshape(
      tf.transpose(tf.reshape(tensor, [queries.batch, queries.items, heads, sizeOf(tail)]), [0, 2, 1, 3]),
      shapeOf(tail),
    );
  return {
    multivectors: headsFirst(multivectors, valueTail),
    ...(v.scalars && { scalars: headsFirst(scalars, scalarTail) }),
  };
}

import { memoize } from '../algebra/memoize.js';
import { linearMap } from '../algebra/linear-map.js';
import { formula, type Formula } from '../kernels/formula/formula.js';
import { perChannel } from './cgenn/graded.js';

export const AGGREGATIONS = ['linear', 'sum', 'mean'] as const;
export type Aggregation = (typeof AGGREGATIONS)[number];

const gateOf = memoize((_: typeof AGGREGATIONS, size: number, read: readonly number[], aggregation: Aggregation) => {
  const picks = linearMap(
    size,
    read.length,
    read.flatMap((from, to) => (from < 0 ? [] : [{ from, to, coefficient: 1 }])),
  );
  const weights = aggregation === 'linear' ? [perChannel(read.length), perChannel(1)] : [];
  return formula([{ fields: [{ size, axis: 0 }] }, ...weights], ([x], slopes, offsets) => {
    const u = x.map(picks);
    const logit =
      aggregation === 'linear'
        ? u.mul(slopes[0]).sum().add(offsets[0])
        : u.sum().div(aggregation === 'mean' ? read.length : 1);
    return [[x.mul(logit.sigmoid())]];
  });
});

/**
 * σ(t) · x, where t is the sum, the mean or a learned affine function of some components of x. The last takes the
 * weights `[channels, read.length]` and `[channels]`.
 *
 * @param read Where those components are in x, or −1 for one that is zero.
 */
export function bladeGate(size: number, read: readonly number[], aggregation: Aggregation): Formula {
  return gateOf(AGGREGATIONS, size, read, aggregation);
}

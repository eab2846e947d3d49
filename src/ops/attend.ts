/**
 * Equivariant attention on tiled features. Queries and keys are first mapped to plain vectors whose dot product is the
 * invariant logit, so that one ordinary attention kernel serves every kind.
 */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { extendToBlades } from '../algebra/maps.js';
import { memoize } from '../algebra/memoize.js';
import { pointBlades, type PointBlades } from '../algebra/points.js';
import { attention } from '../kernels/attention.js';
import { formula, type Operand } from '../kernels/formula/formula.js';
import { concatenate, setting, type Value } from '../kernels/formula/value.js';
import { rowwise } from '../kernels/rowwise.js';
import { withoutTape } from '../kernels/tape.js';
import { featureOperand, fieldsOf, type Features } from './features.js';
import { rotate, turns } from './rotary.js';
import { sumOverSets, type Items } from './sets.js';

export interface AttendOptions {
  readonly heads: number;
  /** `heads`, or 1. */
  readonly keyHeads: number;
  readonly queries: Items;
  readonly keys: Items;
  /** From `prepareMask`. */
  readonly mask?: tf.Tensor;
  /** In a projective algebra, subtracts the squared distance between the points of the query and the key. */
  readonly distance?: {
    readonly normalizerEps: number;
    /** `[channels, heads]` */
    readonly weights: tf.Tensor;
    readonly logarithmic: boolean;
  };
  /** Turns on rotary encoding of the scalars. */
  readonly frequencies?: tf.Tensor;
  /** By default, one over the root of the number of features in the dot product. */
  readonly scale?: number;
}

/** Channel `c` of head `h` is at `c · heads + h` in `q`, `k` and `v`, and at `h · channels + c` in the result. */
export function attend(algebra: Algebra, q: Features, k: Features, v: Features, options: AttendOptions): Features {
  const { heads, keyHeads, queries, keys, mask, frequencies } = options;
  const distance = pointBlades(algebra) && q.mv > 0 ? options.distance : undefined;
  const centres = distance ? findCentres(algebra, k, distance.normalizerEps, queries, keys) : [];

  const [queryVectors, keyVectors] = [q, k].map((x, side) => {
    if (x.mv === 0 && !frequencies) return x.tensor;
    const isQuery = side === 0;
    const variant = {
      isQuery,
      distance: !!distance,
      logarithmic: isQuery && !!distance?.logarithmic,
      rotary: !!frequencies,
    };
    const operands = [x.tensor];
    if (frequencies) operands.push(turns(frequencies, isQuery ? queries : keys, isQuery ? heads : keyHeads));
    if (distance) operands.push(centres[side], ...(isQuery ? [distance.weights] : []));
    const channels = [x.mv, frequencies ? x.scalars / 2 : x.scalars];
    return rowwise.run(operands, {
      formula: vectorFormula(algebra, variant),
      channels,
      settings: [distance?.normalizerEps ?? 0],
    })[0];
  });

  const perHead = { mv: v.mv / keyHeads, scalars: v.scalars / keyHeads };
  const ids = queries.ids && keys.ids ? [queries.ids, keys.ids] : [];
  const [tensor] = attention.run([queryVectors, keyVectors, v.tensor, ...ids, ...(mask ? [mask] : [])], {
    batch: queries.batch,
    queries: queries.items,
    keys: keys.items,
    heads,
    keyHeads,
    values: fieldsOf(algebra, perHead),
    scale: options.scale ?? Math.sqrt(heads / (queryVectors.shape[1] ?? 1)),
    hasSets: ids.length > 0,
    hasMask: mask !== undefined,
  });
  return { tensor, mv: perHead.mv * heads, scalars: perHead.scalars * heads };
}

/** The coordinates u and the weight ω of the point in `x`, scaled so that ω is close to 1 unless it was close to 0. */
function pointOf(x: Value, { weight, coordinates }: PointBlades, centre?: Value): { u: Value; omega: Value } {
  const [w, raw] = [x.pick(weight), x.pick(...coordinates)];
  const normalizer = w.div(w.square().add(setting(0)));
  return { u: (centre ? raw.sub(w.mul(centre)) : raw).mul(normalizer), omega: w.mul(normalizer) };
}

const momentFormula = memoize((algebra: Algebra) =>
  formula([featureOperand(algebra)], ([x]) => {
    const { u, omega } = pointOf(x, pointBlades(algebra) as PointBlades);
    return [[u.mul(omega).sumChannels(), omega.square().sumChannels()]];
  }),
);

/**
 * Σωu and Σω² over the keys of each item's set, for the queries and for the keys. Their ratio is the centre from which
 * points are measured. Distances do not depend on it, so it needs no gradient; without it, their expansion into dot
 * products would cancel the squared distance from the origin in float32.
 */
function findCentres(algebra: Algebra, k: Features, normalizerEps: number, queries: Items, keys: Items): tf.Tensor[] {
  return withoutTape(() => {
    const spec = { formula: momentFormula(algebra), channels: [k.mv, k.scalars], settings: [normalizerEps] };
    const [moments] = rowwise.run([k.tensor], spec);
    const forKeys = sumOverSets(moments, keys, keys);
    return [queries === keys ? forKeys : sumOverSets(moments, keys, queries), forKeys];
  });
}

type Variant = Record<'isQuery' | 'distance' | 'logarithmic' | 'rotary', boolean>;

const vectorFormula = memoize((algebra: Algebra, { isQuery, distance, logarithmic, rotary }: Variant) => {
  const points = distance ? pointBlades(algebra) : undefined;
  const scalars = { size: rotary ? 2 : 1, axis: 1 };
  const operands: Operand[] = [{ fields: [{ size: algebra.bladeCount, axis: 0 }, scalars] }];
  if (rotary) operands.push({ fields: [scalars], constant: true });
  if (points) operands.push({ fields: [{ size: points.coordinates.length }, { size: 1 }], constant: true });
  if (points && isQuery) operands.push({ fields: [{ size: 1, axis: 0 }], shared: true });

  return formula(operands, ([x, s], ...rest) => {
    const turned = rotary ? rotate(s, rest.splice(0, 1)[0][0]) : s;
    const metric = extendToBlades(algebra, algebra.gram);
    const measurable = [...new Set(metric.entries.map(({ from }) => from))].filter((index) => index !== points?.weight);
    const signed = (isQuery ? x.map(metric) : x).pick(...measurable);
    if (!points) return [[signed, turned]];

    // −‖ωₖ u_q − ω_q uₖ‖² is the dot product of (‖u‖², ω², ωu) of the query with (−ω², −‖u‖², 2ωu) of the key.
    const [[sum, total], [weight] = []] = rest;
    const { u, omega } = pointOf(x, points, sum.div(total.add(1e-12)));
    const separation = isQuery
      ? concatenate(u.square().sum(), omega.square(), u.mul(omega)).mul(logarithmic ? weight.exp() : weight)
      : concatenate(omega.square().neg(), u.square().sum().neg(), u.mul(omega).mul(2));
    return [[concatenate(signed, separation), turned]];
  });
});

import type { Algebra } from './algebra.js';
import { memoize } from './memoize.js';

/** Where a projective algebra keeps its points, as indices of blades. */
export interface PointBlades {
  /** The homogeneous coordinate: the product of all generators but the null one. */
  readonly weight: number;
  /** The other blades of that grade. Each holds one Cartesian coordinate times the weight, up to a sign. */
  readonly coordinates: readonly number[];
}

/** The blades of a point, if the algebra is projective: one null generator, and at least one more, all Euclidean. */
export const pointBlades = memoize(({ metric, blades, dimension, isDiagonal }: Algebra): PointBlades | undefined => {
  const euclidean = metric.filter((square) => square === 1).length;
  if (!isDiagonal || dimension < 2 || euclidean !== dimension - 1 || !metric.includes(0)) return undefined;
  const points = blades.filter((blade) => blade.grade === dimension - 1);
  return {
    weight: points.filter((blade) => blade.square !== 0)[0].index,
    coordinates: points.filter((blade) => blade.square === 0).map((blade) => blade.index),
  };
});

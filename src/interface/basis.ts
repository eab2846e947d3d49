import { PGA, type Algebra } from '../algebra/algebra.js';
import { transposeMap } from '../algebra/linear-map.js';
import { bladeSelectionMap, resolveBlades } from '../algebra/selection.js';
import type { Value } from '../kernels/formula/value.js';

/** Some blades, in which a geometric object has its coordinates. */
export interface Basis {
  /** The multivector with these coordinates. */
  readonly embed: (coordinates: Value) => Value;
  /** The coordinates of a multivector. Its other blades are ignored. */
  readonly extract: (multivector: Value) => Value;
}

/** @param names Products of distinct generators in any order, so that `e31` is −e13. The empty product is `1`. */
export function basisIn(algebra: Algebra, ...names: string[]): Basis {
  const extraction = bladeSelectionMap(algebra, resolveBlades('basis', algebra, names));
  const embedding = transposeMap(extraction);
  return { embed: (coordinates) => coordinates.map(embedding), extract: (multivector) => multivector.map(extraction) };
}

export function basis(...names: string[]): Basis {
  return basisIn(PGA, ...names);
}

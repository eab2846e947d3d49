import { PGA, type Algebra } from '../algebra/algebra.js';
import { reorderingSign } from '../algebra/blades.js';
import { linearMap, transposeMap } from '../algebra/linear-map.js';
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
  const entries = names.map((name, from) => {
    let [mask, coefficient] = [0, 1];
    for (const digit of name.slice(1)) {
      const generator = 1 << (Number(digit) - algebra.firstIndex);
      coefficient *= reorderingSign(mask, generator);
      mask |= generator;
    }
    return { from, to: algebra.blades.findIndex((blade) => blade.mask === mask), coefficient };
  });
  const embedding = linearMap(names.length, algebra.bladeCount, entries);
  const extraction = transposeMap(embedding);
  return { embed: (coordinates) => coordinates.map(embedding), extract: (multivector) => multivector.map(extraction) };
}

export function basis(...names: string[]): Basis {
  return basisIn(PGA, ...names);
}

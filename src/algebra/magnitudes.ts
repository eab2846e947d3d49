/** A positive measure of size in any signature, for numerical methods. No motion preserves it. */
import type { Algebra } from './algebra.js';
import { generatorsOf } from './blades.js';
import { linearMap, type LinearMap } from './linear-map.js';
import { extendToBlades, reversion } from './maps.js';
import { memoize } from './memoize.js';
import { mapEigenvalues } from './metric.js';

/**
 * For each blade, a bound on how much multiplying by it stretches a multivector. A blade with a generator that is
 * orthogonal to everything has no effect on any eigenvalue, and gets 0.
 */
export const bladeMagnitudes = memoize(({ gram, blades }: Algebra): readonly number[] => {
  const [positive, negative] = [1, -1].map((sign) => mapEigenvalues(gram, (value) => Math.max(0, sign * value)));
  const lengths = gram.map((_, i) => Math.sqrt(positive[i][i]) + Math.sqrt(negative[i][i]));
  return blades.map(({ mask }) => generatorsOf(mask).reduce((product, i) => product * lengths[i], 1));
});

/** x†: the reverse, with negative directions negated and null ones dropped. No eigenvalue of x x† is negative. */
export function hermitianConjugation(algebra: Algebra): LinearMap {
  const signs = reversion(algebra).entries;
  const { inputs, outputs, entries } = extendToBlades(algebra, mapEigenvalues(algebra.gram, Math.sign));
  const reversed = entries.map((entry) => ({ ...entry, coefficient: entry.coefficient * signs[entry.to].coefficient }));
  return linearMap(inputs, outputs, reversed);
}

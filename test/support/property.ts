import fc from 'fast-check';
import { Algebra } from '../../src/index.js';
import { sampler, type Sampler } from './random.js';

/** Checks `law` on `runs` seeded cases. Beside its case, it gets a source of random tensors. */
export function forAll<T>(runs: number, cases: fc.Arbitrary<T>, law: (value: T, random: Sampler) => unknown) {
  const property = fc.asyncProperty(cases, fc.noShrink(fc.nat(9999)), async (value, seed) => {
    await law(value, sampler(seed));
  });
  return fc.assert(property, { numRuns: runs, seed: 1878, endOnFailure: true });
}

/** Checks `law` on `runs` sources of random tensors. */
export function forRandom(runs: number, law: (random: Sampler) => unknown) {
  return forAll(runs, fc.constant(null), (_, random) => law(random));
}

/** Algebras with null, negative and scaled generators in any order. */
export function algebras(maxDimension: number, squares = [1, -1, 0, 2, -0.5]) {
  return fc
    .array(fc.constantFrom(...squares), { minLength: 1, maxLength: maxDimension, size: 'max' })
    .map((metric) => new Algebra(metric));
}

/** Blades by name, grade or kind. Choosing whole grades commutes with every versor; choosing single blades does not. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { transposeMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { bladeSelectionMap, resolveBlades, type BladeSelection, type SignedBlade } from '../../algebra/selection.js';
import { ifGreater, setting } from '../../kernels/formula/value.js';
import { checkAlgebra, checkMultivectors } from '../checks.js';
import { parseOptions, type SchemaOf } from '../options.js';
import { rowFunction } from '../row-function.js';

const kernels = memoize((algebra: Algebra, chosen: readonly SignedBlade[]) => {
  const select = bladeSelectionMap(algebra, chosen);
  const embed = transposeMap(select);
  const others = algebra.blades.map((blade) => Number(!chosen.some(({ index }) => index === blade.index)));
  return {
    select: rowFunction({ x: algebra.bladeCount }, (x) => x.map(select)),
    embed: rowFunction({ coefficients: chosen.length }, (coefficients) => coefficients.map(embed)),
    keep: rowFunction({ x: algebra.bladeCount }, (x) => x.map(select).map(embed)),
    excess: rowFunction({ x: algebra.bladeCount }, (x) => {
      const beyond = x.scale(others).abs().sub(setting(0));
      return ifGreater(0, beyond, 0, beyond).sum();
    }),
  };
});

/** The basis blade of that name, `[blades]`. Its generators may come in any order: `e21` is −`e12`. */
export function blade(algebra: Algebra, name: string): tf.Tensor {
  checkAlgebra('blade', algebra);
  const [{ index, sign }, ...more] = resolveBlades('blade', algebra, name);
  if (more.length > 0) {
    throw new Error(`blade: ${JSON.stringify(name)} means ${more.length + 1} blades. Name one, or use embedBlades().`);
  }
  return tf.tensor1d(algebra.blades.map((other) => (other.index === index ? sign : 0)));
}

/** The places of the chosen blades on the last axis of a multivector. */
export function bladeIndices(algebra: Algebra, blades: BladeSelection): number[] {
  checkAlgebra('bladeIndices', algebra);
  return resolveBlades('bladeIndices', algebra, blades).map(({ index }) => index);
}

/**
 * The coefficients of the chosen blades, from `[..., blades]` to `[..., chosen]`. It keeps the symmetry only if whole
 * grades are chosen.
 */
export function selectBlades(algebra: Algebra, x: tf.Tensor, blades: BladeSelection): tf.Tensor {
  checkMultivectors('selectBlades', algebra, { x });
  return kernels(algebra, resolveBlades('selectBlades', algebra, blades)).select('selectBlades', [x])[0];
}

/**
 * The multivectors with these coefficients for the chosen blades, from `[..., chosen]` to `[..., blades]`. It keeps the
 * symmetry only if whole grades are chosen.
 */
export function embedBlades(algebra: Algebra, coefficients: tf.Tensor, blades: BladeSelection): tf.Tensor {
  checkAlgebra('embedBlades', algebra);
  return kernels(algebra, resolveBlades('embedBlades', algebra, blades)).embed('embedBlades', [coefficients])[0];
}

/**
 * `x` with all but the chosen blades set to zero, `[..., blades]`. It keeps the symmetry only if whole grades are
 * chosen.
 */
export function keepBlades(algebra: Algebra, x: tf.Tensor, blades: BladeSelection): tf.Tensor {
  checkMultivectors('keepBlades', algebra, { x });
  return kernels(algebra, resolveBlades('keepBlades', algebra, blades)).keep('keepBlades', [x])[0];
}

/** Options of {@link isPure}. */
export interface PurityOptions {
  /** The largest magnitude that counts as zero. The default is 0. */
  readonly tolerance?: number;
}

const purityOptions = z.strictObject({
  tolerance: z.number().nonnegative().default(0),
} satisfies SchemaOf<PurityOptions>);

/**
 * For each multivector of `[..., blades]`, whether all but the chosen blades are zero: bool `[...]`. It keeps the
 * symmetry only if whole grades are chosen.
 */
export function isPure(algebra: Algebra, x: tf.Tensor, blades: BladeSelection, options?: PurityOptions): tf.Tensor {
  checkMultivectors('isPure', algebra, { x });
  const { tolerance } = parseOptions('isPure', purityOptions, options);
  const { excess } = kernels(algebra, resolveBlades('isPure', algebra, blades));
  return tf.tidy(() => tf.equal(tf.reshape(excess('isPure', [x], [tolerance])[0], x.shape.slice(0, -1)), 0));
}

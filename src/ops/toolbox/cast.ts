import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { Algebra } from '../../algebra/algebra.js';
import { generatorsOf } from '../../algebra/blades.js';
import { linearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { resolveBlades } from '../../algebra/selection.js';
import { checkMultivectors } from '../checks.js';
import { parseOptions, type SchemaOf } from '../options.js';
import { rowFunction } from '../row-function.js';

const WHO = 'castMultivector';

/** Options of {@link castMultivector}. */
export interface CastOptions {
  /** For each generator of the first algebra, its name in the second, or null to drop it. By default, its own name. */
  readonly generators?: readonly (string | null)[];
}

const castOptions = z.strictObject({
  generators: z.array(z.string().nullable()).readonly().optional(),
} satisfies SchemaOf<CastOptions>);

function generatorNames({ blades }: Algebra): string[] {
  return blades.filter(({ grade }) => grade === 1).map(({ name }) => name);
}

/** For each generator of `from`, the number of its counterpart in `to`, or −1. */
function matchGenerators(from: Algebra, to: Algebra, wanted: CastOptions['generators']): number[] {
  const [sources, targets] = [from, to].map(generatorNames);
  const remedy =
    `In the option "generators", give each of ${sources.join(', ')} a different one of ${targets.join(', ')} ` +
    'with the same inner products, or null.';
  const matches = (wanted ?? sources).map((name) => (name === null ? -1 : targets.indexOf(name)));
  const isUsable = (name: string | null, i: number): boolean =>
    name === null || (matches[i] >= 0 && matches.indexOf(matches[i]) === i);
  if (wanted && (wanted.length !== from.dimension || !wanted.every(isUsable))) {
    throw new Error(`${WHO}: got the generators ${JSON.stringify(wanted)}. ${remedy}`);
  }
  const kept = [...matches.entries()].filter(([, match]) => match >= 0);
  for (const [i, k] of kept) {
    for (const [j, l] of kept) {
      if (from.gram[i][j] === to.gram[k][l]) continue;
      throw new Error(
        `${WHO}: ${sources[i]} · ${sources[j]} is ${from.gram[i][j]} in ${from.toString()}, but ` +
          `${targets[k]} · ${targets[l]} is ${to.gram[k][l]} in ${to.toString()}. ${remedy}`,
      );
    }
  }
  return matches;
}

const kernelsFrom = memoize((from: Algebra) =>
  memoize((to: Algebra, matches: readonly number[]) => {
    const entries = from.blades.flatMap((blade) => {
      const images = generatorsOf(blade.mask).map((generator) => matches[generator]);
      if (images.includes(-1)) return [];
      const name = images.length === 0 ? '1' : `e${images.map((image) => image + to.firstIndex).join('')}`;
      return resolveBlades(WHO, to, name).map(({ index, sign }) => ({
        from: blade.index,
        to: index,
        coefficient: sign,
      }));
    });
    return rowFunction({ x: from.bladeCount }, (x) => x.map(linearMap(from.bladeCount, to.bladeCount, entries)));
  }),
);

/**
 * Carries multivectors `[..., blades]` into another algebra, such as rotors from EGA into PGA. Generators are matched by
 * name, and blades with an unmatched one are dropped. If none is dropped, it preserves the geometric product.
 */
export function castMultivector(from: Algebra, to: Algebra, x: tf.Tensor, options?: CastOptions): tf.Tensor {
  if (!(to instanceof Algebra))
    throw new Error(`${WHO}: pass two algebras, then the tensor, as in ${WHO}(EGA, PGA, x).`);
  checkMultivectors(WHO, from, { x });
  const { generators } = parseOptions(WHO, castOptions, options);
  return kernelsFrom(from)(to, matchGenerators(from, to, generators))(WHO, [x])[0];
}

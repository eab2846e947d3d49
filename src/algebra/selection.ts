/** Choosing blades by name, by grade and by kind. */
import type { Algebra } from './algebra.js';
import { reorderingSign } from './blades.js';
import { linearMap, type LinearMap } from './linear-map.js';

const KINDS = {
  multivector: () => true,
  even: (grade) => grade % 2 === 0,
  odd: (grade) => grade % 2 === 1,
  scalar: (grade) => grade === 0,
  vector: (grade) => grade === 1,
  bivector: (grade) => grade === 2,
  trivector: (grade) => grade === 3,
  quadvector: (grade) => grade === 4,
  pseudoscalar: (grade, dimension) => grade === dimension,
  pseudovector: (grade, dimension) => grade === dimension - 1,
  pseudobivector: (grade, dimension) => grade === dimension - 2,
  pseudotrivector: (grade, dimension) => grade === dimension - 3,
} satisfies Record<string, (grade: number, dimension: number) => boolean>;

/**
 * A name for all blades of some grades.
 *
 * @useDeclaredType
 */
export type BladeKind = keyof typeof KINDS;

/**
 * A name such as `'1'` or `'e21'`, a grade such as `2`, a {@link BladeKind} such as `'even'`, or a list of those.
 * A list keeps its order, and a grade or a kind has the order of the algebra.
 */
export type BladeSelection = string | number | readonly (string | number)[];

/** `sign` times the blade at `index`. The sign is −1 for a name such as `e21`. */
export interface SignedBlade {
  readonly index: number;
  readonly sign: number;
}

/** The blades that a selection means: at least one, and each once. `who` starts the error messages. */
export function resolveBlades(who: string, algebra: Algebra, selection: BladeSelection): SignedBlade[] {
  const chosen = [selection].flat().flatMap((part) => resolvePart(who, algebra, part));
  if (chosen.length === 0) throw new Error(`${who}: the list of blades is empty. ${usage(algebra)}`);
  const repeated = chosen.find(({ index }, place) => chosen.findIndex((other) => other.index === index) < place);
  if (repeated) {
    const { name } = algebra.blades[repeated.index];
    throw new Error(`${who}: ${JSON.stringify(selection)} has the blade ${name} twice. Choose each blade once.`);
  }
  return chosen;
}

/** From a multivector to the coefficients of the chosen blades. Its transpose embeds them. */
export function bladeSelectionMap({ bladeCount }: Algebra, chosen: readonly SignedBlade[]): LinearMap {
  const entries = chosen.map(({ index, sign }, to) => ({ from: index, to, coefficient: sign }));
  return linearMap(bladeCount, chosen.length, entries);
}

function resolvePart(who: string, algebra: Algebra, part: string | number): SignedBlade[] {
  const isKind = typeof part === 'string' && Object.hasOwn(KINDS, part);
  const found =
    typeof part === 'string' && !isKind
      ? resolveName(algebra, part)
      : algebra.blades
          .filter(({ grade }) => (isKind ? KINDS[part as BladeKind](grade, algebra.dimension) : grade === part))
          .map(({ index }) => ({ index, sign: 1 }));
  if (found.length > 0) return found;
  const what = typeof part === 'number' ? `of grade ${part}` : typeof part === 'string' ? `"${part}"` : 'of that type';
  throw new Error(`${who}: ${algebra.toString()} has no blade ${what}. ${usage(algebra)}`);
}

function resolveName({ blades, firstIndex, dimension }: Algebra, name: string): SignedBlade[] {
  if (!/^(1|e\d+)$/.test(name)) return [];
  let [mask, sign] = [0, 1];
  for (const digit of name.slice(1)) {
    const generator = Number(digit) - firstIndex;
    if (generator < 0 || generator >= dimension || mask & (1 << generator)) return [];
    sign *= reorderingSign(mask, 1 << generator);
    mask |= 1 << generator;
  }
  return blades.filter((blade) => blade.mask === mask).map(({ index }) => ({ index, sign }));
}

function usage({ blades, dimension }: Algebra): string {
  const generators = blades.filter(({ grade }) => grade === 1).map(({ name }) => name);
  return (
    `Give "1", a name made of distinct generators (${generators.join(', ')}), a grade from 0 to ${dimension}, ` +
    `a kind (${Object.keys(KINDS).join(', ')}), or a list of those.`
  );
}

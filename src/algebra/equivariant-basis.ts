/** The linear maps that commute with a group, solved from its generators. */
import type { Algebra } from './algebra.js';
import { reorderingSign, type Blade } from './blades.js';
import { linearMap, type LinearMap, type MapEntry } from './linear-map.js';
import { memoize } from './memoize.js';
import { nullSpace, type SparseRow } from './null-space.js';
import { generatorsOf, isSpacetime, type Generators, type Symmetry } from './symmetry.js';

/**
 * First come the maps that also commute with mirrors, by how far they move the grade and then by the grade that they
 * read; then, without mirrors, the others by the grade that they read. So PGA starts with the five grade projections
 * and their four products with e0. Each map has unit Frobenius norm, except in spacetime, where L-GATr's have entries ±1.
 */
export const solveBasis = memoize((algebra: Algebra, { group, mirrors }: Symmetry): readonly LinearMap[] => {
  const { blades, bladeCount, dimension } = algebra;
  const generators = generatorsOf(algebra, group);
  const actions = generators.bivectors.map((bivector) => commutator(algebra, bivector));
  const byGrade = Array.from({ length: dimension + 1 }, (_, grade) => blades.filter((blade) => blade.grade === grade));

  // Motions keep grades, so each pair of grades is a problem of its own.
  const solutions = byGrade.flatMap((sources) =>
    byGrade.flatMap((targets) =>
      nullSpace(sources.length * targets.length, commutation(actions, sources, targets)).map((solution) =>
        [...solution]
          .sort(([a], [b]) => a - b)
          .map(([n, coefficient]) => ({
            from: sources[Math.floor(n / targets.length)].index,
            to: targets[n % targets.length].index,
            coefficient,
          })),
      ),
    ),
  );

  // A mirror keeps or negates each solution as a whole.
  const keepsMirrors = ([{ from, to }]: MapEntry[]): boolean =>
    generators.mirrors.every((axis) => (((blades[from].mask ^ blades[to].mask) >> axis) & 1) === 0);
  const distance = ([{ from, to }]: MapEntry[]): number => Math.abs(blades[to].grade - blades[from].grade - 0.25);
  const kept = solutions.filter(keepsMirrors).sort((a, b) => distance(a) - distance(b));
  const others = mirrors
    ? []
    : solutions.filter((entries) => !keepsMirrors(entries)).map((entries) => alongPseudoscalar(algebra, entries));
  return [...kept, ...others].map((entries) => linearMap(bladeCount, bladeCount, rescale(algebra, entries)));
});

/** For each blade, the blades of (B x − x B) / 2. The generators count as scaled to squares of ±1 and 0. */
function commutator({ blades, metric }: Algebra, bivector: Generators['bivectors'][number]): Map<number, number>[] {
  const indexOf = new Map(blades.map(({ mask, index }) => [mask, index]));
  return blades.map(({ mask }) => {
    const image = new Map<number, number>();
    for (const [i, j] of bivector) {
      const plane = (1 << i) | (1 << j);
      const shared = plane & mask;
      if (shared === 0 || shared === plane) continue;
      const coefficient = reorderingSign(plane, mask) * Math.sign(metric[shared === 1 << i ? i : j]);
      if (coefficient !== 0) image.set(indexOf.get(plane ^ mask) ?? 0, coefficient);
    }
    return image;
  });
}

/** The entries of M A − A M for each action A, in the unknown entries of M, which are numbered by source and then by target. */
function* commutation(
  actions: readonly Map<number, number>[][],
  sources: Blade[],
  targets: Blade[],
): Generator<SparseRow> {
  const unknown = (from: number, to: number): number =>
    (from - sources[0].index) * targets.length + to - targets[0].index;
  for (const action of actions) {
    for (const source of sources) {
      const equations = targets.map((): SparseRow => new Map());
      const add = (target: number, at: number, value: number): void => {
        const equation = equations[target - targets[0].index];
        const sum = (equation.get(at) ?? 0) + value;
        if (sum === 0) equation.delete(at);
        else equation.set(at, sum);
      };
      for (const { index } of targets) {
        for (const [moved, value] of action[source.index]) add(index, unknown(moved, index), value);
        for (const [moved, value] of action[index]) add(moved, unknown(source.index, index), -value);
      }
      yield* equations;
    }
  }
}

/** A map that multiplies by the pseudoscalar gets the sign of doing so from the right. */
function alongPseudoscalar({ blades, bladeCount }: Algebra, entries: MapEntry[]): MapEntry[] {
  const [source, target] = [blades[entries[0].from], blades[entries[0].to]];
  const sign =
    source.mask + target.mask === bladeCount - 1
      ? reorderingSign(source.mask, bladeCount - 1) * Math.sign(source.squaredNorm)
      : 1;
  return sign < 0 ? entries.map((entry) => ({ ...entry, coefficient: -entry.coefficient })) : entries;
}

/** From generators of unit length to the algebra's own, and to the norm of the basis. */
function rescale(algebra: Algebra, entries: MapEntry[]): MapEntry[] {
  const lengthOf = (blade: number): number =>
    Math.sqrt(
      algebra.metric.reduce(
        (product, square, i) => product * ((algebra.blades[blade].mask >> i) & 1 ? Math.abs(square) || 1 : 1),
        1,
      ),
    );
  const scaled = entries.map((entry) => ({
    ...entry,
    coefficient: (entry.coefficient * lengthOf(entry.from)) / lengthOf(entry.to),
  }));
  const norm = isSpacetime(algebra) ? 1 : Math.hypot(...scaled.map((entry) => entry.coefficient));
  return scaled.map((entry) => ({ ...entry, coefficient: entry.coefficient / norm }));
}

/** The blades that the scalars of a layer mix with: the scalar, and without mirrors the pseudoscalar too. */
export function invariantBlades({ bladeCount }: Algebra, { mirrors }: Symmetry): number[] {
  return mirrors || bladeCount === 1 ? [0] : [0, bladeCount - 1];
}

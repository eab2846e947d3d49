/** The group of motions that a layer commutes with. */
import { CGA, STA, type Algebra } from './algebra.js';

export const GROUPS = ['full', 'euclidean'] as const;

/** The group that a map commutes with. */
export interface SymmetryOptions {
  /**
   * `full` is all that the algebra's versors do. `euclidean`, in a conformal algebra, is the rotations and translations
   * alone. The default is `euclidean` for CGA, and `full` otherwise.
   */
  readonly group?: (typeof GROUPS)[number];
  /** Whether reflections belong to the group. The default is true, except in spacetime, as in L-GATr. */
  readonly mirrors?: boolean;
}

export type Symmetry = Required<SymmetryOptions>;

function hasMetricOf(algebra: Algebra, other: Algebra): boolean {
  return algebra.isDiagonal && algebra.metric.join() === other.metric.join();
}

export function isSpacetime(algebra: Algebra): boolean {
  return hasMetricOf(algebra, STA);
}

export function isIndefinite({ metric }: Algebra): boolean {
  return metric.some((square) => square < 0);
}

/** Fills in the defaults, and checks that the algebra has this group. */
export function symmetryOf(who: string, algebra: Algebra, options: SymmetryOptions = {}): Symmetry {
  const { group = hasMetricOf(algebra, CGA) ? 'euclidean' : 'full', mirrors = !isSpacetime(algebra) } = options;
  const { metric, dimension } = algebra;
  if (!algebra.isDiagonal) {
    throw new Error(`${who}: the metric is not diagonal. Use an orthogonal basis of the same algebra, such as CGA.`);
  }
  if (group === 'euclidean' && (dimension < 3 || metric.some((square, i) => square !== (i < dimension - 1 ? 1 : -1)))) {
    throw new Error(
      `${who}: the group "euclidean" needs a conformal algebra, with the metric [1, …, 1, -1], such as CGA. ` +
        `Got [${metric.join(', ')}]. Leave the option out.`,
    );
  }
  return { group, mirrors };
}

/** Generators are counted from 0. */
export interface Generators {
  /** Bivectors whose commutators generate the group's continuous part. Each is a sum of planes of two generators. */
  readonly bivectors: (readonly [number, number])[][];
  /** Generators whose reflections reach the group's other parts. */
  readonly mirrors: number[];
}

export function generatorsOf({ metric, dimension }: Algebra, group: Symmetry['group']): Generators {
  const axes = metric.map((_, i) => i).slice(0, group === 'euclidean' ? -2 : undefined);
  const solid = axes.filter((i) => metric[i] !== 0);
  // Turns between neighbouring axes generate all turns, and with them one translation generates all translations.
  const bivectors: Generators['bivectors'] = solid.slice(1).map((axis, i) => [[solid[i], axis]]);
  if (solid.length > 0) for (const axis of axes.filter((i) => metric[i] === 0)) bivectors.push([[solid[0], axis]]);
  // The point at infinity is the sum of the last two generators.
  if (group === 'euclidean') bivectors.push([dimension - 2, dimension - 1].map((axis) => [0, axis]));
  return { bivectors, mirrors: [1, -1].flatMap((sign) => solid.find((i) => Math.sign(metric[i]) === sign) ?? []) };
}

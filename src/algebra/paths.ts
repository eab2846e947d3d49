/** The geometric product, taken apart by grades. */
import type { Algebra } from './algebra.js';
import type { Blade } from './blades.js';
import { memoize } from './memoize.js';
import { SparseTable } from './table.js';

/** In ascending order. */
export type Grades = readonly number[];

export function allGrades({ dimension }: Algebra): Grades {
  return Array.from({ length: dimension + 1 }, (_, grade) => grade);
}

export function unionOf(...lists: Grades[]): Grades {
  return [...new Set(lists.flat())].sort((a, b) => a - b);
}

export function bladesOf({ blades }: Algebra, grades: Grades): Blade[] {
  return blades.filter(({ grade }) => grades.includes(grade));
}

/** The grades of the left factor, the result and the right factor, in whose order the paths are sorted. */
export type Path = readonly [left: number, out: number, right: number];

/** The triples of grades for which some product of two blades is not zero. */
export const productPaths = memoize(({ blades, cayley }: Algebra): readonly Path[] => {
  const paths = new Map<number, Path>();
  for (const { left, right, out } of cayley.terms) {
    const path = [blades[left].grade, blades[out].grade, blades[right].grade] as const;
    paths.set((path[0] * 16 + path[1]) * 16 + path[2], path);
  }
  return [...paths].sort(([a], [b]) => a - b).map(([, path]) => path);
});

export interface PathProduct {
  /** From the blades of the left and of the right grades, to one component for each path and each blade of its result. */
  readonly table: SparseTable;
  readonly components: readonly { readonly path: number; readonly blade: Blade }[];
  /** Those that the result can have. */
  readonly grades: Grades;
}

/** The product of factors that have only some grades, with its paths kept apart. Only `wanted` grades are computed. */
export const pathProduct = memoize((algebra: Algebra, left: Grades, right: Grades, wanted: Grades): PathProduct => {
  const { blades, cayley } = algebra;
  const paths = productPaths(algebra);
  const components = paths.flatMap(([l, o, r], path) =>
    left.includes(l) && right.includes(r) && wanted.includes(o)
      ? bladesOf(algebra, [o]).map((blade) => ({ path, blade }))
      : [],
  );
  const key = (l: number, r: number, blade: number): number => (blade * 16 + l) * 16 + r;
  const places = new Map(components.map(({ path, blade }, n) => [key(paths[path][0], paths[path][2], blade.index), n]));
  const [lefts, rights] = [left, right].map(
    (grades) => new Map(bladesOf(algebra, grades).map(({ index }, n) => [index, n])),
  );
  const terms = cayley.terms.flatMap((term) => {
    const out = places.get(key(blades[term.left].grade, blades[term.right].grade, term.out));
    return out === undefined
      ? []
      : [{ ...term, left: lefts.get(term.left) ?? 0, right: rights.get(term.right) ?? 0, out }];
  });
  const table = new SparseTable([lefts.size, rights.size, components.length], terms);
  return { table, components, grades: unionOf(components.map(({ blade }) => blade.grade)) };
});

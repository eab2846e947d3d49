import type { Algebra } from './algebra.js';
import { linearMap, type LinearMap } from './linear-map.js';
import { gradeProjection } from './maps.js';
import { memoize } from './memoize.js';

/**
 * Linear maps that commute with the action of every versor, each of unit Frobenius norm: the grade projections, then
 * for each null generator its products with those projections. PGA has nine.
 */
export const equivariantBasis = memoize((algebra: Algebra): readonly LinearMap[] => {
  const { blades, bladeCount, dimension } = algebra;
  const grades = Array.from({ length: dimension + 1 }, (_, grade) => grade);
  const nullProducts = blades
    .filter((blade) => blade.grade === 1 && blade.square === 0)
    .flatMap((generator) => {
      const terms = algebra.cayley.terms.filter(({ left }) => left === generator.index);
      const entries = terms.map(({ right, out, coefficient }) => ({ from: right, to: out, coefficient }));
      return grades.slice(0, -1).map((grade) =>
        linearMap(
          bladeCount,
          bladeCount,
          entries.filter(({ from }) => blades[from].grade === grade),
        ),
      );
    });
  return [...grades.map((grade) => gradeProjection(algebra, grade)), ...nullProducts].map(normalize);
});

function normalize(map: LinearMap): LinearMap {
  const norm = Math.hypot(...map.entries.map((entry) => entry.coefficient));
  return { ...map, entries: map.entries.map((entry) => ({ ...entry, coefficient: entry.coefficient / norm })) };
}

/**
 * Halves the multiplications of a geometric product. If a blade e squares to 1, then (1 + e) x spans only half of the
 * algebra, and multiplying on the right keeps it there. If an invertible blade u anticommutes with e, then (1 + e) u x
 * holds the rest of x. These are the two rows of x as a 2 × 2 matrix: real in Cl(2), complex in Cl(3).
 */
import type { Algebra } from './algebra.js';
import { linearMap, type LinearMap, type MapEntry } from './linear-map.js';
import { memoize } from './memoize.js';
import { SparseTable } from './table.js';

export interface MatrixForm {
  /** From a multivector to each of its rows. */
  readonly toRows: readonly LinearMap[];
  /** The multivector is the sum of these maps of its rows. */
  readonly fromRows: readonly LinearMap[];
  /** A row times a multivector. */
  readonly table: SparseTable;
}

/** A multiple of a blade. */
type Part = readonly [blade: number, coefficient: number];

export const matrixForm = memoize((algebra: Algebra): MatrixForm | undefined => {
  if (!algebra.isDiagonal) return undefined;
  const { blades, bladeCount, cayley } = algebra;
  const terms = new Map(cayley.terms.map((term) => [term.left * bladeCount + term.right, term]));
  const times = ([a, s]: Part, [b, t]: Part): Part => {
    const term = terms.get(a * bladeCount + b);
    return term ? [term.out, s * t * term.coefficient] : [0, 0];
  };
  for (const { index: e } of blades.filter(({ square }) => square === 1)) {
    const u = blades.find(
      ({ index, square }) => square !== 0 && times([e, 1], [index, 1])[1] === -times([index, 1], [e, 1])[1],
    );
    if (!u) continue;
    const project = (x: Part): Part[] => [x, times([e, 1], x)];
    // A row's coordinates are its coefficients on one blade of each pair {b, e b}.
    const kept = blades.map(({ index }) => index).filter((index) => index < times([e, 1], [index, 1])[0]);
    const inRow = (from: number, parts: Part[]): MapEntry[] =>
      parts
        .filter(([blade]) => kept.includes(blade))
        .map(([blade, coefficient]) => ({ from, to: kept.indexOf(blade), coefficient }));
    const rows = [blades[0], u];
    return {
      toRows: rows.map((row) =>
        linearMap(
          bladeCount,
          kept.length,
          blades.flatMap(({ index }) => inRow(index, project(times([row.index, 1], [index, 1])))),
        ),
      ),
      fromRows: rows.map((row) => {
        const entries = kept.flatMap((blade, from) =>
          project([blade, 0.5 / row.square])
            .map((part) => times([row.index, 1], part))
            .map(([to, coefficient]) => ({ from, to, coefficient })),
        );
        return linearMap(kept.length, bladeCount, entries);
      }),
      table: new SparseTable(
        [kept.length, bladeCount, kept.length],
        kept.flatMap((blade, left) =>
          blades.flatMap(({ index: right }) =>
            inRow(left, project(times([blade, 1], [right, 1]))).map(({ to, coefficient }) => ({
              left,
              right,
              out: to,
              coefficient,
            })),
          ),
        ),
      ),
    };
  }
  return undefined;
});

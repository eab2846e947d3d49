import { listBlades, type Blade } from './blades.js';
import { generalTerms, orthogonalTerms } from './cayley.js';
import { principalAxes, readMetric, type Metric, type SquareMatrix } from './metric.js';
import { SparseTable } from './table.js';

export type { Signature } from './metric.js';

/** Options of {@link Algebra}. */
export interface AlgebraOptions {
  /** The number of the first generator in blade names: 1 (the default) gives `e1, e2, …`, and 0 gives `e0, e1, …`. */
  readonly firstIndex?: 0 | 1;
}

/** The Clifford algebra of a metric. A multivector is the last axis of a tensor, one entry for each blade. */
export class Algebra {
  /** The square of each generator: the diagonal of `gram`. */
  readonly metric: readonly number[];
  /** The inner product of each pair of generators. */
  readonly gram: SquareMatrix;
  readonly firstIndex: 0 | 1;
  readonly blades: readonly Blade[];
  private table?: SparseTable;

  /**
   * @param metric The square of each generator, such as `[1, -1, -1, -1]`, the counts `{ p, q, r }`, or the symmetric
   * matrix of the generators' inner products.
   */
  constructor(metric: Metric, { firstIndex = 1, ...unknown }: AlgebraOptions = {}) {
    if (Object.keys(unknown).length > 0 || (firstIndex !== 0 && firstIndex !== 1)) {
      const given = JSON.stringify({ firstIndex, ...unknown });
      throw new Error(`Algebra: the only option is firstIndex, which is 0 or 1. Got ${given}.`);
    }
    this.gram = Object.freeze(readMetric(metric).map((row) => Object.freeze(row)));
    this.metric = Object.freeze(this.gram.map((row, i) => row[i]));
    this.firstIndex = firstIndex;
    this.blades = Object.freeze(listBlades(this.gram, firstIndex));
  }

  /** Whether the generators are orthogonal, so that `metric` says all there is to say. */
  get isDiagonal(): boolean {
    return this.gram.every((row, i) => row.every((entry, j) => i === j || entry === 0));
  }

  /** The number of generators. */
  get dimension(): number {
    return this.metric.length;
  }

  /** The length of a multivector: 2 to the power of the dimension. */
  get bladeCount(): number {
    return this.blades.length;
  }

  /** The table of the geometric product. `cayley.toDense()` gives it as a nested array. */
  get cayley(): SparseTable {
    this.table ??= new SparseTable(
      [this.bladeCount, this.bladeCount, this.bladeCount],
      this.isDiagonal ? orthogonalTerms(this.blades) : generalTerms(this.blades, this.gram),
    );
    return this.table;
  }

  /** The signature as `Cl(p,q)` or `Cl(p,q,r)`. */
  toString(): string {
    const signs = principalAxes(this.gram).map(({ value }) => Math.sign(value));
    const [p, q, r] = [1, -1, 0].map((sign) => signs.filter((other) => other === sign).length);
    return r > 0 ? `Cl(${p},${q},${r})` : `Cl(${p},${q})`;
  }
}

/** The projective algebra of 3D space, Cl(3,0,1): e0² = 0 and e1² = e2² = e3² = 1. */
export const PGA = new Algebra([0, 1, 1, 1], { firstIndex: 0 });

/** The Euclidean algebra of the plane, Cl(2). */
export const PLANE = new Algebra([1, 1]);

/** The Euclidean algebra of 3D space, Cl(3). */
export const EGA = new Algebra([1, 1, 1]);

/** The conformal algebra of 3D space, Cl(4,1). The point at infinity is e4 + e5, and the origin is (e5 − e4) / 2. */
export const CGA = new Algebra([1, 1, 1, 1, -1]);

/** The spacetime algebra, Cl(1,3): e0² = 1 and e1² = e2² = e3² = −1. */
export const STA = new Algebra([1, -1, -1, -1], { firstIndex: 0 });

import { listBlades, reorderingSign, type Blade } from './blades.js';
import { SparseTable, type Term } from './table.js';

/** Counts of generators that square to +1, −1 and 0. The null generators come first, then the positive ones. */
export interface Signature {
  readonly p?: number;
  readonly q?: number;
  readonly r?: number;
}

export interface AlgebraOptions {
  /** The number of the first generator in blade names: 1 (the default) gives `e1, e2, …`, and 0 gives `e0, e1, …`. */
  readonly firstIndex?: 0 | 1;
}

/** A Cayley table has 4ⁿ entries, and blade names have one digit for each generator. */
const MAX_DIMENSION = 9;

/** The Clifford algebra of a diagonal metric. A multivector is the last axis of a tensor, one entry for each blade. */
export class Algebra {
  /** The square of each generator. */
  readonly metric: readonly number[];
  readonly firstIndex: 0 | 1;
  readonly blades: readonly Blade[];
  private readonly byMask: Blade[] = [];
  private table?: SparseTable;

  /** @param metric The square of each generator, such as `[1, -1, -1, -1]`, or the counts `{ p, q, r }`. */
  constructor(metric: readonly number[] | Signature, { firstIndex = 1, ...unknown }: AlgebraOptions = {}) {
    if (Object.keys(unknown).length > 0 || (firstIndex !== 0 && firstIndex !== 1)) {
      const given = JSON.stringify({ firstIndex, ...unknown });
      throw new Error(`Algebra: the only option is firstIndex, which is 0 or 1. Got ${given}.`);
    }
    this.metric = Object.freeze(readMetric(metric));
    this.firstIndex = firstIndex;
    this.blades = Object.freeze(listBlades(this.metric, firstIndex));
    for (const blade of this.blades) this.byMask[blade.mask] = blade;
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
    if (!this.table) {
      const terms: Term[] = [];
      for (const left of this.blades) {
        for (const right of this.blades) {
          const coefficient = reorderingSign(left.mask, right.mask) * this.byMask[left.mask & right.mask].squaredNorm;
          terms.push({
            left: left.index,
            right: right.index,
            out: this.byMask[left.mask ^ right.mask].index,
            coefficient,
          });
        }
      }
      this.table = new SparseTable([this.bladeCount, this.bladeCount, this.bladeCount], terms);
    }
    return this.table;
  }

  /** The signature as `Cl(p,q)` or `Cl(p,q,r)`. */
  toString(): string {
    const [p, q, r] = [1, -1, 0].map((sign) => this.metric.filter((square) => Math.sign(square) === sign).length);
    return r > 0 ? `Cl(${p},${q},${r})` : `Cl(${p},${q})`;
  }
}

function readMetric(metric: readonly number[] | Signature): number[] {
  const usage = 'Pass the squares of the generators, such as [1, -1, -1, -1], or whole counts such as { p: 1, q: 3 }.';
  if (typeof metric !== 'object' || metric === null) throw new Error(`Algebra: got ${String(metric)}. ${usage}`);
  if ('length' in metric) {
    checkDimension(metric.length);
    const squares = Array.from(metric);
    if (!squares.every(Number.isFinite)) throw new Error(`Algebra: got the metric [${squares.join(', ')}]. ${usage}`);
    return squares.map((square) => square + 0);
  }
  const { p = 0, q = 0, r = 0, ...unknown } = metric;
  if (Object.keys(unknown).length > 0 || ![p, q, r].every((count) => Number.isInteger(count) && count >= 0)) {
    throw new Error(`Algebra: got the signature ${JSON.stringify(metric)}. ${usage}`);
  }
  checkDimension(p + q + r);
  return Array.from({ length: p + q + r }, (_, i) => (i < r ? 0 : i < r + p ? 1 : -1));
}

function checkDimension(dimension: number): void {
  if (dimension > MAX_DIMENSION) {
    throw new Error(`Algebra: ${dimension} dimensions are too many to build. The limit is ${MAX_DIMENSION}.`);
  }
}

/** The projective algebra of 3D space, Cl(3,0,1): e0² = 0 and e1² = e2² = e3² = 1. */
export const PGA = new Algebra([0, 1, 1, 1], { firstIndex: 0 });

/** The Euclidean algebra of 3D space, Cl(3). */
export const EGA = new Algebra([1, 1, 1]);

/** The conformal algebra of 3D space, Cl(4,1). The point at infinity is e4 + e5, and the origin is (e5 − e4) / 2. */
export const CGA = new Algebra([1, 1, 1, 1, -1]);

/** The spacetime algebra, Cl(1,3): e0² = 1 and e1² = e2² = e3² = −1. */
export const STA = new Algebra([1, -1, -1, -1], { firstIndex: 0 });

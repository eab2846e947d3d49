/** How a multivector weight w acts on an input x, with only the terms that the chosen blades need. */
import type { Algebra } from '../../algebra/algebra.js';
import { transposeMap, type LinearMap } from '../../algebra/linear-map.js';
import { reversion } from '../../algebra/maps.js';
import { SparseTable, type Term } from '../../algebra/table.js';

export interface BladeSubsets {
  /** From the stored coordinates of w to its blades. */
  readonly kernel: LinearMap;
  /** The blades of x that are read. */
  readonly input: readonly number[];
  /** The blades of the result that are computed. */
  readonly output: readonly number[];
}

/** A sparse matrix that multiplies x. Its entries are multiples of a few _factors_, which depend on w alone. */
export interface Action {
  /** From x and the factors to the result. */
  readonly table: SparseTable;
  /** From w and w to the factors. Without it, they are the coordinates of w. */
  readonly factors?: SparseTable;
}

/** x w */
export function productAction(algebra: Algebra, subsets: BladeSubsets): Action {
  const { bladeCount } = algebra;
  const terms = timesKernel(algebra, subsets).filter(({ out }) => subsets.output.includes(out));
  return { table: new SparseTable([bladeCount, subsets.kernel.inputs, bladeCount], terms) };
}

/** w x w̃. Terms that cancel are left out, and entries that are equal up to a sign share one factor. */
export function sandwichAction(algebra: Algebra, subsets: BladeSubsets): Action {
  const [terms, factorTerms]: Term[][] = [[], []];
  const factorByForm = new Map<string, number>();
  for (const [entry, sums] of sandwichEntries(algebra, subsets)) {
    const form = [...sums].filter(([, sum]) => sum !== 0).sort(([a], [b]) => a - b);
    if (form.length === 0) continue;
    const sign = Math.sign(form[0][1]);
    const key = form.map(([pair, sum]) => `${pair}:${sum * sign}`).join();
    const factor = factorByForm.get(key) ?? factorByForm.size;
    if (!factorByForm.has(key)) {
      factorByForm.set(key, factor);
      for (const [pair, sum] of form) {
        const [left, right] = splitPair(algebra, pair);
        factorTerms.push({ left, right, out: factor, coefficient: sum * sign });
      }
    }
    const [from, to] = splitPair(algebra, entry);
    terms.push({ left: from, right: factor, out: to, coefficient: sign });
  }
  const [{ bladeCount }, coordinates, factors] = [algebra, subsets.kernel.inputs, Math.max(1, factorByForm.size)];
  return {
    table: new SparseTable([bladeCount, factors, bladeCount], terms),
    factors: new SparseTable([coordinates, coordinates, factors], factorTerms),
  };
}

/** For each pair of a blade of x and one of the result, the coefficient of each pair of coordinates of w. */
function sandwichEntries(algebra: Algebra, subsets: BladeSubsets): Map<number, Map<number, number>> {
  const [signs, wanted] = [reversion(algebra).entries, new Set(subsets.output)];
  const coordinates = coordinatesByBlade(subsets.kernel);
  const byRight = algebra.blades.map((): Term[] => []);
  for (const term of algebra.cayley.terms) {
    const w = coordinates.get(term.left);
    if (w && wanted.has(term.out)) {
      byRight[term.right].push({ ...term, left: w.to, coefficient: term.coefficient * w.coefficient });
    }
  }
  const entries = new Map<number, Map<number, number>>();
  for (const inner of timesKernel(algebra, subsets, (blade) => signs[blade].coefficient)) {
    for (const outer of byRight[inner.out]) {
      const entry = joinPair(algebra, inner.left, outer.out);
      const pair = joinPair(algebra, Math.min(outer.left, inner.right), Math.max(outer.left, inner.right));
      const sums = entries.get(entry) ?? new Map<number, number>();
      entries.set(entry, sums.set(pair, (sums.get(pair) ?? 0) + inner.coefficient * outer.coefficient));
    }
  }
  return entries;
}

/** The terms of x w, whose `right` is a coordinate of w, with each blade of w times its `sign`. */
function timesKernel({ cayley }: Algebra, { kernel, input }: BladeSubsets, sign?: (blade: number) => number): Term[] {
  const [coordinates, read] = [coordinatesByBlade(kernel), new Set(input)];
  return cayley.terms.flatMap((term) => {
    const w = coordinates.get(term.right);
    if (!w || !read.has(term.left)) return [];
    return [{ ...term, right: w.to, coefficient: term.coefficient * w.coefficient * (sign?.(term.right) ?? 1) }];
  });
}

function coordinatesByBlade(kernel: LinearMap): Map<number, LinearMap['entries'][number]> {
  return new Map(transposeMap(kernel).entries.map((entry) => [entry.from, entry]));
}

/** Two indices as one key. */
function joinPair({ bladeCount }: Algebra, first: number, second: number): number {
  return first * bladeCount + second;
}

function splitPair({ bladeCount }: Algebra, pair: number): [number, number] {
  return [Math.floor(pair / bladeCount), pair % bladeCount];
}

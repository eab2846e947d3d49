import { transposeMap, type LinearMap } from '../algebra/linear-map.js';
import { memoize } from '../algebra/memoize.js';
import { leftGradient, type SparseTable } from '../algebra/table.js';

/**
 * How a weight acts on one Fourier mode of one channel: `after(table(before(x), weight))`. The components of `x` and of
 * the result are the cosine coefficients of all blades, then the sine coefficients.
 */
export interface ModeRule {
  readonly before: LinearMap;
  readonly table: SparseTable;
  readonly after: LinearMap;
}

export const adjointRule = memoize(({ before, table, after }: ModeRule): ModeRule => ({
  before: transposeMap(after),
  table: leftGradient(table),
  after: transposeMap(before),
}));

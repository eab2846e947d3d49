/** The least work of a step, counted from the shapes of its weights. Norms, gates and softmax count as free. */
import * as ga from '../../src/index.js';
import { section, type Tensors } from '../tensor-file.js';

export interface Work {
  /** A multiply-add is two. */
  readonly flops: number;
  /** Read from memory and written to it, if no activation ever left the caches. */
  readonly bytes: number;
}

/** A backward pass has two products for each of the forward pass. */
export const PRODUCTS_IN_TRAINING = 3;
/** A weight is read by both passes. Its gradient is written and read, and Adam reads and writes three values. */
const VISITS_IN_TRAINING = 10;

/** @param uses How often the forward pass multiplies by each entry of a weight. */
export function workOfWeights(problem: Tensors, trains: boolean, uses: (key: string, shape: number[]) => number): Work {
  const weights = Object.entries(section('param.', problem));
  const multiplications = weights.reduce((sum, [key, { size, shape }]) => sum + size * uses(key, shape), 0);
  return {
    flops: 2 * multiplications * (trains ? PRODUCTS_IN_TRAINING : 1),
    bytes: 4 * weights.reduce((sum, [, { size }]) => sum + size, 0) * (trains ? VISITS_IN_TRAINING : 1),
  };
}

/** Its linear maps, geometric products and attention. */
export function gatrWork(
  algebra: ga.Algebra,
  problem: Tensors,
  { batch, items, trains }: { batch: number; items: number; trains: boolean },
): Work {
  const basis = ga.equivariantBasis(algebra);
  const entriesPerMap = basis.flat(2).filter((entry) => entry !== 0).length / basis.length;
  const measurable = algebra.blades.filter(({ square }) => square !== 0).length;
  // In PGA one of those blades gives way to five features of the distance.
  const depth = measurable < algebra.bladeCount ? measurable + 4 : measurable;
  return workOfWeights(problem, trains, (key, [outputs, inputs, maps]) => {
    if (!key.endsWith('weight')) return 0;
    const [own, size] = [maps ? entriesPerMap : 1, outputs * inputs * (maps ?? 1)];
    // What follows from the width of a layer is charged to one of its weights.
    const products = /_left\.weight$/.test(key) ? outputs * algebra.cayley.terms.length : 0;
    const features = key.endsWith('attention.out_linear.weight') ? inputs * (depth + algebra.bladeCount) : 0;
    const scalars = key.endsWith('attention.out_linear.s2s.weight') ? 2 * inputs : 0;
    return batch * items * (own + (products + items * (features + scalars)) / size);
  });
}

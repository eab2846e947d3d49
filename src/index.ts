export { Algebra, PGA, type AlgebraOptions, type Signature } from './algebra/algebra.js';
export type { Blade } from './algebra/blades.js';
export { SparseTable, type Term } from './algebra/table.js';

export { dual, gradeInvolute, gradeProject, reverse } from './ops/blade-maps.js';
export {
  contract,
  equivariantJoin,
  geometricProduct,
  invariantInnerProduct,
  outerProduct,
  transform,
} from './ops/products.js';

export * from './interface/index.js';

/** The operations of geometric algebra in any signature. */
export type { Metric } from '../../algebra/metric.js';
export type { BladeKind, BladeSelection } from '../../algebra/selection.js';
export { conjugate, undual } from '../blade-maps.js';
export {
  antiproduct,
  commutatorProduct,
  innerProduct,
  leftContraction,
  regressiveProduct,
  rightContraction,
  scalarProduct,
} from '../products.js';
export { exp } from './exp.js';
export { inverse } from './inverse.js';
export { log, sqrt } from './roots.js';

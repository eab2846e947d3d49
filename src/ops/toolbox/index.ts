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
export { blade, bladeIndices, embedBlades, isPure, keepBlades, selectBlades, type PurityOptions } from './blades.js';
export { castMultivector, type CastOptions } from './cast.js';
export { Multivector, type MultivectorLike } from './multivector.js';
export { power } from './power.js';
export { bladeResidual, versorResidual, type VersorResidualOptions } from './residuals.js';
export { composeVersors, normalizeVersor, reflect, rotorBetween, rotorFromPlane, versorInverse } from './versors.js';
export { weightNorm } from './weight-norm.js';

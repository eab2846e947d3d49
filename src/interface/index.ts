/** Objects of space: into multivectors and out again, and what can be made of them. All functions are differentiable. */
export {
  embedConformalDilation,
  embedConformalPlane,
  embedConformalPoint,
  embedConformalRotation,
  embedConformalSphere,
  embedConformalTranslation,
  extractConformalPlane,
  extractConformalPoint,
  extractConformalSphere,
  type Plane,
  type Sphere,
} from './conformal.js';
export { embedDirection, extractDirection } from './direction.js';
export { join, meet, project } from './incidence.js';
export { motorFromMatrix, motorToMatrix } from './matrix.js';
export { angle, distance, type DistanceOptions } from './measures.js';
export { embedMotor, extractMotor, normalizeMotor, type RigidMotion } from './motor.js';
export { embed3dObject, extract3dObject, type Embed3dObjectOptions, type Extract3dObjectOptions } from './object.js';
export { embed3dObjectTwoVec, extract3dObjectTwoVec } from './object-two-vec.js';
export { embedOrientedPlane, extractOrientedPlane } from './plane.js';
export { embedPoint, extractPoint, extractPointEmbeddingReg } from './point.js';
export type { Pose } from './pose.js';
export { embedPseudoscalar, extractPseudoscalar } from './pseudoscalar.js';
export { embedPlueckerRay, extractPlueckerRay } from './ray.js';
export { embedRotation, extractRotation, type ExtractRotationOptions } from './rotation.js';
export { embedScalar, extractScalar } from './scalar.js';
export { blendMotors, interpolateMotors, screwMotor } from './screw.js';
export { embedTranslation } from './translation.js';
export { embedVector, extractVector } from './vector.js';
export type { ExtractPointOptions } from './weight.js';

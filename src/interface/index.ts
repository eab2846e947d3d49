/** Objects of 3D space, into multivectors and out again. Each function is one differentiable kernel. */
export { embedConformalPoint, extractConformalPoint } from './conformal.js';
export { embedMotor } from './motor.js';
export { embed3dObject, extract3dObject, type Embed3dObjectOptions, type Extract3dObjectOptions } from './object.js';
export { embed3dObjectTwoVec, extract3dObjectTwoVec } from './object-two-vec.js';
export { embedOrientedPlane, embedReflection, extractOrientedPlane, extractReflection } from './plane.js';
export { embedPoint, extractPoint, extractPointEmbeddingReg } from './point.js';
export type { Pose } from './pose.js';
export { embedPseudoscalar, extractPseudoscalar } from './pseudoscalar.js';
export { embedPlueckerRay, extractPlueckerRay } from './ray.js';
export { embedRotation, extractRotation, type ExtractRotationOptions } from './rotation.js';
export { embedScalar, extractScalar } from './scalar.js';
export { embedTranslation } from './translation.js';
export { embedVector, extractVector } from './vector.js';
export type { ExtractPointOptions } from './weight.js';

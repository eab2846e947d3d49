import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectNoLeak } from '../support/leaks.js';

useTestBackend();

const ones = (...shape: number[]) => tf.ones(shape);

it.each([
  [/embedPoint: coordinates has shape \[5,2\].*length 3/, () => ga.embedPoint(ones(5, 2))],
  [/embedPoint: coordinates must be a tensor/, () => ga.embedPoint([1, 2, 3] as never)],
  [/embedScalar: scalars is int32.*tf.cast/, () => ga.embedScalar(tf.ones([1], 'int32'))],
  [/extractPoint: multivector has shape \[3\].*length 16/, () => ga.extractPoint(ones(3))],
  [/"threshold" cannot be 0/, () => ga.extractPoint(ones(16), { threshold: 0 })],
  [/unknown option "normalise".*normalize/, () => ga.extractRotation(ones(16), { normalise: true } as never)],
  [/embedMotor: the leading axes \[2\] and \[5\]/, () => ga.embedMotor(ones(2, 4), ones(5, 3))],
  [/position has shape \[5,3\].*expandDims/, () => ga.embed3dObject(ones(5, 3), ones(5, 1, 4))],
  [/3 or 4 channels/, () => ga.extract3dObject(ones(5, 16))],
  [/signReference has shape \[4\]/, () => ga.extract3dObject(ones(3, 16), { signReference: ones(4) })],
  [/Give it 4 channels/, () => ga.extract3dObjectTwoVec(ones(3, 16))],
  [/embedVector: vector has shape \[3\].*length 4/, () => ga.embedVector(ga.STA, ones(3))],
  [/embedVector: the first argument must be an Algebra/, () => ga.embedVector(ones(3) as never, ones(3))],
  [/extractConformalPoint: multivector has shape \[16\].*length 32/, () => ga.extractConformalPoint(ones(16))],
  [/embedConformalSphere: radius has shape \[5\].*length 1/, () => ga.embedConformalSphere(ones(5, 3), ones(5))],
  [/meet: pass two or more objects/, () => (ga.meet as (x: unknown) => unknown)([ones(16), ones(16)])],
  [/join: a further object has shape \[3\].*length 16/, () => ga.join(ones(16), ones(16), ones(3))],
  [/"parallelTolerance" cannot be 0/, () => ga.distance(ones(16), ones(16), { parallelTolerance: 0 })],
  [/motorFromMatrix: matrix has shape \[3,3\].*\[..., 4, 4\]/, () => ga.motorFromMatrix(ones(3, 3))],
  [/screwMotor: angle is NaN/, () => ga.screwMotor(ones(16), NaN)],
  [/interpolateMotors: fraction has shape \[5\].*length 1/, () => ga.interpolateMotors(ones(16), ones(16), ones(5))],
  [/blendMotors: weights has shape \[3\].*length 2/, () => ga.blendMotors(ones(2, 16), ones(3))],
  [/blendMotors: there are no motors/, () => ga.blendMotors(ones(0, 16), ones(0))],
])('says %s', (message, misuse) => {
  expect(misuse).toThrow(message);
});

it('leaks no tensors', async () => {
  const [position, quaternion, vectors, object] = [ones(1, 3), ones(2, 1, 4), ones(2, 1, 6), ones(2, 4, 16)];
  await expectNoLeak(() => [
    ga.embedMotor(quaternion, position),
    ga.embed3dObject(position, quaternion),
    ga.embed3dObjectTwoVec(position, vectors),
    ga.extractPoint(object),
    ga.extract3dObject(object),
    ga.extract3dObjectTwoVec(object),
  ]);
});

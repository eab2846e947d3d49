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

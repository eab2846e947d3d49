import * as tf from '@tensorflow/tfjs';
import { describe, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectClose, expectFinite } from '../support/close.js';
import { probe } from '../support/derivatives.js';
import { forRandom } from '../support/property.js';
import { unit } from '../support/random.js';
import { cross, rotate } from './vectors.js';

useTestBackend();

describe('a 3D object', () => {
  it('is the three coordinate planes, carried along', () =>
    forRandom(3, (random) => {
      const [p, q] = [random(5, 1, 3), unit(random(5, 1, 4))];
      expectClose(ga.embed3dObject(p, q), ga.embedOrientedPlane(rotate(q, tf.eye(3)), p));
    }));

  it.each([false, true])('comes back as it went in, with explicitPoint %s', (explicitPoint) =>
    forRandom(3, (random) => {
      for (const count of [0, 1, 9]) {
        const [p, q] = [random(count, 1, 3), unit(random(9, 1, 4)).slice(0, count)];
        const pose = ga.extract3dObject(ga.embed3dObject(p, q, { explicitPoint }), { signReference: q });
        expectClose(pose.position, p);
        expectClose(pose.orientation, q, 1e-4);
      }
    }),
  );

  it('gives 4w · q if the quaternion is not normalised', () => {
    const object = ga.embed3dObject(tf.zeros([1, 3]), tf.tensor([[0.6, 0, 0, -0.8]]));
    expectClose(ga.extract3dObject(object, { normalizeQuaternion: false }).orientation, [[-1.92, 0, 0, 2.56]]);
  });

  it('keeps its orientation if the sign reference is orthogonal to it', () => {
    const object = ga.embed3dObject(tf.zeros([1, 3]), tf.tensor([[0, 0, 0, 1]]));
    expectClose(ga.extract3dObject(object, { signReference: tf.tensor([[1, 0, 0, 0]]) }).orientation, [[0, 0, 0, 1]]);
  });

  it.each([0, 1e-6, 1e-4, 0.002, 0.003, 0.03])('is recovered at and near a half turn, where w = %d', (w) =>
    forRandom(2, (random) => {
      const axes = tf.concat([tf.eye(3), unit(tf.tensor([[1, -1, 0]])), unit(random(12, 3))]);
      const q = unit(tf.concat([axes, tf.fill([16, 1], w)], 1)).expandDims(1);
      const object = ga.embed3dObject(random(16, 1, 3), q);
      expectClose(ga.extract3dObject(object, { signReference: q }).orientation, q, 1e-4);
      if (w >= 1e-4) expectClose(ga.extract3dObject(object).orientation, q, 1e-4);
      expectFinite(tf.grad((x) => probe(ga.extract3dObject(x).orientation))(object));
    }),
  );
});

describe('a 3D object of two vectors', () => {
  it('is a point and three planes through it, and comes back as it went in', () =>
    forRandom(3, (random) => {
      const [p, a, b] = tf.unstack(random(3, 5, 1, 3));
      const object = ga.embed3dObjectTwoVec(p, tf.concat([a, b], -1));
      const planes = ga.embedOrientedPlane(tf.concat([a, b, cross(a, b)], 1), p);
      expectClose(object, tf.concat([ga.embedPoint(p), planes], 1));
      const pose = ga.extract3dObjectTwoVec(object);
      expectClose(pose.position, p);
      expectClose(pose.orientation, tf.concat([a, b], -1));
    }));
});

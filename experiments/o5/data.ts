import { normalPoints } from '../regression/source.js';

export const DIMENSION = 5;

/**
 * sin |u| − |v|³ / 2 + u·v / (|u| |v|), which no rotation or reflection of both vectors changes.
 *
 * @param vectors u and then v
 */
export function invariantFunction(vectors: Float32Array): number {
  const [u, v] = [vectors.subarray(0, DIMENSION), vectors.subarray(DIMENSION)];
  const [lengthU, lengthV] = [Math.hypot(...u), Math.hypot(...v)];
  const dot = u.reduce((sum, component, axis) => sum + component * v[axis], 0);
  return Math.sin(lengthU) - lengthV ** 3 / 2 + dot / (lengthU * lengthV);
}

export const source = normalPoints({
  name: 'o5',
  folder: 'o5',
  inputShape: [2 * DIMENSION],
  targetShape: [1],
  target: invariantFunction,
});

import { normalPoints } from '../regression/source.js';

/** The reference's scale, which is not the tetrahedron's 6. */
const DIVISOR = 10;

/** @param vectors `[3, 3]` */
export function signedVolume(vectors: ArrayLike<number>): number {
  let determinant = 0;
  for (let axis = 0; axis < 3; axis++) {
    const [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
    determinant += vectors[axis] * (vectors[3 + next] * vectors[6 + last] - vectors[3 + last] * vectors[6 + next]);
  }
  return determinant / DIVISOR;
}

export const source = normalPoints({
  name: 'volume',
  folder: 'o3',
  inputShape: [3, 3],
  targetShape: [],
  target: signedVolume,
});

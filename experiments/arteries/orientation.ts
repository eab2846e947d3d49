import { turnOver } from '../meshes/surface.js';
import { cross, dot, scale, unit, vectorAt, type Vector } from '../meshes/vector.js';
import { Random } from '../random.js';
import type { Artery } from './preprocess.js';

/** Orientations follow no `--seed`, so that all runs are scored on the same samples. */
const SEED = 123;

/** Turns an artery by the one matrix that belongs to sample `id`. Matrices are uniform on O(3), so half are mirrors. */
export function reorient(artery: Artery, id: number): Artery {
  const random = new Random(SEED, `orientation ${id}`);
  const draw = (): Vector => [random.normal(), random.normal(), random.normal()];
  const first = unit(draw());
  const second = unit(cross(first, draw()));
  const isMirror = random.uniform() < 0.5;
  const rows = [first, second, scale(cross(first, second), isMirror ? -1 : 1)];
  const turn = (vectors: Float32Array): Float32Array =>
    vectors.map((_, at) => dot(rows[at % 3], vectorAt(vectors, Math.floor(at / 3))));
  const triangles = artery.triangles.slice();
  for (let triangle = 0; isMirror && 3 * triangle < triangles.length; triangle++) turnOver(triangles, triangle);
  return {
    ...artery,
    positions: turn(artery.positions),
    normals: turn(artery.normals),
    wss: turn(artery.wss),
    triangles,
  };
}

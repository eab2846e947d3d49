/** Whether two contestants computed the same thing. */
import type { Arrays } from './tensor-file.js';

/** The largest relative error allowed. Float32 rounding through ten blocks stays well below it. */
export const TOLERANCE = 2e-3;

/**
 * Some gradients are zero but for rounding, such as that of a bias on the keys. So no tensor's error is taken
 * relative to less than this share of the largest norm in its group, the group of `grad.weight` being `grad`.
 */
const NORM_FLOOR = 1e-3;

function norm(length: number, entry: (index: number) => number): number {
  let sum = 0;
  for (let index = 0; index < length; index++) sum += entry(index) ** 2;
  return Math.sqrt(sum);
}

/** The largest ‖got − want‖ / ‖want‖ over the tensors. Throws, naming the tensor, unless all are within tolerance. */
export function checkAgreement(got: Arrays, want: Arrays): number {
  const keys = Object.keys(want);
  const unshared = [...keys, ...Object.keys(got)].find((key) => !(key in got && key in want));
  if (unshared !== undefined) throw new Error(`only one of them gives ${unshared}`);

  const groupOf = (key: string): string => key.split('.')[0];
  const norms = keys.map((key) => norm(want[key].data.length, (index) => want[key].data[index]));
  const errors = keys.map((key, position) => {
    const [actual, expected] = [got[key], want[key]];
    if (actual.shape.join() !== expected.shape.join()) {
      throw new Error(`${key} has shape [${actual.shape.join()}], not [${expected.shape.join()}]`);
    }
    const distance = norm(expected.data.length, (index) => actual.data[index] - expected.data[index]);
    if (!Number.isFinite(distance)) throw new Error(`${key} is not finite`);
    const largest = Math.max(...norms.filter((_, other) => groupOf(keys[other]) === groupOf(key)));
    return distance === 0 ? 0 : distance / Math.max(norms[position], NORM_FLOOR * largest);
  });

  const worst = Math.max(...errors);
  if (worst <= TOLERANCE) return worst;
  const key = keys[errors.indexOf(worst)];
  throw new Error(`${key} differs by ${worst.toExponential(1)} of its norm, and ${TOLERANCE} is allowed`);
}

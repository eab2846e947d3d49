/**
 * Random symmetries of an algebra, as float64 matrices that act on rows: row `i` is the image of basis element `i`.
 * They use none of the kernels, so they can judge them.
 */
import type { Algebra } from '../algebra/algebra.js';
import { outerTable } from '../algebra/products.js';

export const MOTIONS = ['rotation', 'boost', 'translation', 'mirror'] as const;
/**
 * A kind of symmetry. Rotations, boosts and mirrors keep the origin fixed.
 *
 * @useDeclaredType
 */
export type Motion = (typeof MOTIONS)[number];
export type Matrix = number[][];

/** Gives numbers that are uniform between −1 and 1. */
type Draw = () => number;
type Plane = readonly [number, number];

/** Of each boost in a coordinate plane. Rounding errors grow exponentially with it. */
const MAX_RAPIDITY = 0.5;

/** The coordinate planes in which this kind of motion happens. A translation's plane has its null generator second. */
function planesOf(metric: readonly number[], motion: Exclude<Motion, 'mirror'>): Plane[] {
  const belongs = {
    rotation: ([i, j]: Plane) => i < j && metric[i] * metric[j] > 0,
    boost: ([i, j]: Plane) => i < j && metric[i] * metric[j] < 0,
    translation: ([i, j]: Plane) => metric[i] !== 0 && metric[j] === 0,
  }[motion];
  return metric.flatMap((_, i) => metric.map((_, j): Plane => [i, j])).filter(belongs);
}

export function motionsOf({ metric }: Algebra): Motion[] {
  return MOTIONS.filter((motion) => (motion === 'mirror' ? metric.some(Boolean) : planesOf(metric, motion).length > 0));
}

/**
 * Random motions of one kind, as maps of the generators. There is one, except that an indefinite metric has two mirrors
 * (of space and of time) which no rotation or boost turns into one another. It draws at most dimension² numbers.
 *
 * @param distance The largest shift along each axis
 */
export function drawMotions({ metric }: Algebra, motion: Motion, distance: number, draw: Draw): Matrix[] {
  if (motion === 'mirror') {
    const signs = new Set(metric.filter(Boolean).map(Math.sign));
    const normals = [...signs].map((sign) => metric.map((square) => (Math.sign(square) === sign ? draw() : 0)));
    return normals.map((normal) => reflection(metric, normal));
  }
  const steps = planesOf(metric, motion).map(([i, j]) => {
    const step = identity(metric.length);
    if (motion === 'translation') {
      step[i][j] = distance * draw();
      return step;
    }
    const angle = draw() * (motion === 'boost' ? MAX_RAPIDITY : Math.PI);
    const [even, odd] = motion === 'boost' ? [Math.cosh(angle), Math.sinh(angle)] : [Math.cos(angle), Math.sin(angle)];
    step[i][i] = step[j][j] = even;
    step[i][j] = odd * Math.sqrt(Math.abs(metric[i] / metric[j]));
    step[j][i] = (-step[i][j] * metric[j]) / metric[i];
    return step;
  });
  return [steps.reduce(compose)];
}

/** Extends a map of the generators to all blades: the image of a ∧ b is the outer product of their images. */
export function outermorphism(algebra: Algebra, generatorMap: Matrix): Matrix {
  const { blades, bladeCount } = algebra;
  const generatorOf = (mask: number): number => 31 - Math.clz32(mask);
  const withVector = outerTable(algebra).terms.filter(({ right }) => blades[right].grade === 1);
  const imageByMask = [blades.map(({ grade }) => Number(grade === 0))];
  for (let mask = 1; mask < bladeCount; mask++) {
    const last = generatorOf(mask);
    const rest = imageByMask[mask ^ (1 << last)];
    const image = new Array<number>(bladeCount).fill(0);
    for (const { left, right, out, coefficient } of withVector) {
      image[out] += coefficient * rest[left] * generatorMap[last][generatorOf(blades[right].mask)];
    }
    imageByMask.push(image);
  }
  return blades.map(({ mask }) => imageByMask[mask]);
}

/**
 * A rigid motion of the conformal algebra, from the same motion of the projective one, whose null generator comes first.
 * That generator stands for minus the point at infinity, which is the sum of the last two conformal generators.
 */
export function toConformal([, ...planes]: Matrix): Matrix {
  const origin = planes.map((_, j) => -planes.reduce((sum, plane) => sum + plane[0] * plane[j + 1], 0));
  const half = origin.reduce((sum, x) => sum + x * x, 0) / 2;
  return [
    ...planes.map(([offset, ...normal]) => [...normal, -offset, -offset]),
    [...origin.map((x) => -x), 1 - half, -half],
    [...origin, half, 1 + half],
  ];
}

function reflection(metric: readonly number[], normal: readonly number[]): Matrix {
  const square = normal.reduce((sum, n, i) => sum + metric[i] * n * n, 0);
  return identity(metric.length).map((row, i) =>
    row.map((entry, j) => entry - (2 * metric[i] * normal[i] * normal[j]) / square),
  );
}

function identity(size: number): Matrix {
  return Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => Number(i === j)));
}

function compose(first: Matrix, second: Matrix): Matrix {
  return first.map((row) => row.map((_, j) => row.reduce((sum, entry, k) => sum + entry * second[k][j], 0)));
}

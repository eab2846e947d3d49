/** Functions of vectors, accurate to a few units in the last place of float32. */
import { lanes, unrolled } from './control.js';
import { ifGreater, vector, type Vector } from './values.js';

/** Adding this to a small number rounds it to a whole one, which then stands in the lowest bits. */
const ROUNDER = 1.5 * 2 ** 23;
/** ln 2 in two parts, the first so short that its multiples are exact. */
const LN2_HIGH = 355 / 512;
const LN2_LOW = Math.LN2 - LN2_HIGH;

function polynomial(x: Vector, coefficients: readonly number[]): Vector {
  return coefficients
    .slice(0, -1)
    .reduceRight((sum, c) => sum.fma(x, c), vector(coefficients[coefficients.length - 1]));
}

/** eˣ for x up to 88.7. It is exactly 0 below −86, where the result would be close to denormal. */
export function boundedExp(x: Vector): Vector {
  // eˣ = 2ⁿ⁻¹ · 2eʳ with |r| ≤ ½ ln 2. With 2ⁿ itself, the largest results would overflow early.
  const biased = x.fma(Math.LOG2E, ROUNDER + 126);
  const n = biased.sub(ROUNDER + 126);
  const r = n.fnma(LN2_LOW, n.fnma(LN2_HIGH, x));
  const series = polynomial(
    r,
    [1, 1, 2, 6, 24, 120, 720].map((factorial) => 2 / factorial),
  );
  return ifGreater(-86, x, 0, series.mul(biased.toExponent()));
}

export function exp(x: Vector): Vector {
  return ifGreater(x, 89, Infinity, boundedExp(x));
}

export function sigmoid(x: Vector): Vector {
  return vector(1).div(exp(x.mul(-1)).add(1));
}

export function abs(x: Vector): Vector {
  return x.mul(-1).max(x).add(0);
}

/** ½(1 + erf(x/√2)), by formula 7.1.26 of Abramowitz and Stegun. Its absolute error is below 2e-7. */
export function normalCdf(x: Vector): Vector {
  const t = vector(1).div(abs(x).fma(0.3275911 * Math.SQRT1_2, 1));
  const series = polynomial(
    t,
    [0.254829592, -0.284496736, 1.421413741, -1.453152027, 1.061405429].map((c) => c / 2),
  );
  const tail = series.mul(t).mul(boundedExp(x.mul(x).mul(-0.5)));
  return ifGreater(x, 0, vector(1).sub(tail), tail);
}

/** Combines all lanes. Each lane of the result holds the total. */
export function acrossLanes(x: Vector, combine = (a: Vector, b: Vector) => a.add(b)): Vector {
  for (let distance = lanes() / 2; distance >= 1; distance /= 2) {
    x = combine(
      x,
      x.shuffle(
        x,
        unrolled(lanes(), (lane) => lane ^ distance),
      ),
    );
  }
  return x;
}

/** Transposes `lanes` vectors, by shuffles that are single instructions on common processors. */
export function transpose(rows: readonly Vector[]): Vector[] {
  const count = lanes();
  const weave = (a: Vector, b: Vector): Vector[] =>
    [0, 2].map((half) =>
      a.shuffle(
        b,
        unrolled(count, (i) => (i & ~3) + half + ((i & 3) >> 1) + (i & 1) * count),
      ),
    );
  let result = unrolled(count / 4, (group) => {
    const [a, b, c, d] = rows.slice(4 * group);
    const [even, odd] = [weave(a, c), weave(b, d)];
    return [...weave(even[0], odd[0]), ...weave(even[1], odd[1])];
  }).flat();
  // Each 4 × 4 square is transposed. What remains is to exchange the squares on either side of the diagonal.
  for (let size = 4; size < count; size *= 2) {
    const before = result;
    result = before.map((_, row) => {
      const picks = unrolled(count, (i) => (i & ~size) + (row & size) + (i & size ? count : 0));
      return before[row & ~size].shuffle(before[row | size], picks);
    });
  }
  return result;
}

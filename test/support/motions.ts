/** Versors of the four geometries, made from blade names and the Cayley table alone, in float64. */
import * as ga from '../../src/index.js';

export function multivector(algebra: ga.Algebra, parts: Record<string, number>) {
  return algebra.blades.map(({ name }) => parts[name] ?? 0);
}

export function multiply(algebra: ga.Algebra, ...factors: number[][]) {
  return factors.reduce((x, y) => {
    const result = x.map(() => 0);
    for (const { left, right, out, coefficient } of algebra.cayley.terms)
      result[out] += coefficient * x[left] * y[right];
    return result;
  });
}

/** The matrix `[to][from]` of moving by a versor whose product with its reverse is ±1. */
export function matrixOf(algebra: ga.Algebra, versor: number[]) {
  const { blades } = algebra;
  const reversed = versor.map((x, i) => (blades[i].grade % 4 < 2 ? x : -x));
  const [norm] = multiply(algebra, versor, reversed);
  const isOdd = versor.some((x, i) => x !== 0 && blades[i].grade % 2 === 1);
  const columns = blades.map(({ name, grade }) =>
    multiply(algebra, versor, multivector(algebra, { [name]: (isOdd && grade % 2 ? -1 : 1) / norm }), reversed),
  );
  return blades.map((_, to) => columns.map((column) => column[to]));
}

const DIRECTION = [2 / 7, -3 / 7, 6 / 7];

function along(blade: (axis: number) => string, factor: number) {
  return Object.fromEntries(DIRECTION.map((x, i) => [blade(i + 1), factor * x]));
}

const rotation = { 1: Math.cos(1.1), ...along((axis) => ['e23', 'e13', 'e12'][axis - 1], Math.sin(1.1)) };
const mirror = along((axis) => `e${axis}`, 1);

/** A rotation by 2.2, a shift of length 1 or a boost of rapidity 1, and mirrors. */
export const GEOMETRIES: [string, ga.Algebra, Record<string, Record<string, number>>][] = [
  ['Euclidean', ga.EGA, { rotation, mirror }],
  ['projective', ga.PGA, { rotation, shift: { 1: 1, ...along((axis) => `e0${axis}`, 0.5) }, mirror }],
  [
    'conformal',
    ga.CGA,
    { rotation, shift: { 1: 1, ...along((axis) => `e${axis}4`, 0.5), ...along((axis) => `e${axis}5`, 0.5) }, mirror },
  ],
  [
    'Lorentz',
    ga.STA,
    {
      rotation,
      boost: { 1: Math.cosh(0.5), ...along((axis) => `e0${axis}`, Math.sinh(0.5)) },
      mirror,
      mirrorOfTime: { e0: 1 },
    },
  ],
];

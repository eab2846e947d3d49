import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { nullSpace } from '../../src/algebra/null-space.js';
import * as ga from '../../src/index.js';
import { GEOMETRIES, matrixOf, multiply, multivector } from '../support/motions.js';
import { algebras, forAll } from '../support/property.js';

const times = (a: number[][], b: number[][]) =>
  a.map((row) => b[0].map((_, j) => row.reduce((sum, x, k) => sum + x * b[k][j], 0)));

function commutes(a: number[][], b: number[][]) {
  const other = times(b, a).flat();
  return times(a, b)
    .flat()
    .every((x, i) => Math.abs(x - other[i]) < 1e-9);
}

describe('equivariantBasis', () => {
  it('has the known number of maps, with and without mirrors', () => {
    const counts = GEOMETRIES.map(([, algebra]) =>
      [true, false].map((mirrors) => ga.equivariantBasis(algebra, { mirrors }).length),
    );
    expect(counts).toEqual([
      [4, 8],
      [9, 16],
      [20, 40],
      [5, 10],
    ]);
    expect(ga.equivariantBasis(ga.CGA, { group: 'full' })).toHaveLength(6);
  });

  it.each(GEOMETRIES)(
    '%s: every map commutes with the motions, and the first ones alone with mirrors',
    (_, algebra, motions) => {
      const [some, all] = [true, false].map((mirrors) => ga.equivariantBasis(algebra, { mirrors }));
      expect(all.slice(0, some.length)).toEqual(some);
      for (const [name, versor] of Object.entries(motions)) {
        const motion = matrixOf(algebra, multivector(algebra, versor));
        expect(
          all.map((map) => commutes(map, motion)),
          name,
        ).toEqual(all.map((_, k) => k < some.length || !name.startsWith('mirror')));
      }
    },
  );

  it('commutes with the versors of any signature and scale', () =>
    forAll(25, fc.tuple(algebras(4), fc.boolean()), ([algebra, mirrors], random) => {
      fc.pre(algebra.metric.some(Boolean));
      const vector = () => {
        const numbers = random(algebra.bladeCount).dataSync();
        return algebra.blades.map(({ grade }, i) => (grade === 1 ? numbers[i] : 0));
      };
      // Vectors of the same kind multiply to a motion that needs no mirror. Others are mirrors of space and of time.
      const [a, b] = [vector(), vector()];
      const [aa, bb] = [a, b].map((v) => multiply(algebra, v, v)[0]);
      fc.pre(Math.min(Math.abs(aa), Math.abs(bb)) > 0.05 && (mirrors || aa * bb > 0));
      const motion = matrixOf(algebra, mirrors ? a : multiply(algebra, a, b));
      for (const map of ga.equivariantBasis(algebra, { mirrors })) expect(commutes(map, motion)).toBe(true);
    }));

  it('refuses a group that the algebra does not have', () => {
    expect(() => ga.equivariantBasis(ga.PGA, { group: 'euclidean' })).toThrow(/needs a conformal algebra/);
  });
});

it('nullSpace gives whole solutions where elimination meets fractions', () => {
  const equations = [
    [2, -3, 0, 0],
    [4, -6, 0, 0],
    [1, 0, 5, -7],
  ].map((row) => new Map([...row.entries()].filter(([, x]) => x !== 0)));
  const solutions = nullSpace(4, equations).map((solution) => [0, 1, 2, 3].map((i) => solution.get(i) ?? 0));
  expect(solutions).toEqual([
    [21, 14, 0, 3],
    [0, 0, 7, 5],
  ]);
});

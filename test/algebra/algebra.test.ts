import { describe, expect, it } from 'vitest';
import { Algebra, PGA, SparseTable } from '../../src/index.js';
import { algebras, forAll } from '../support/property.js';

describe('Algebra', () => {
  it('orders the blades of PGA as GATr does', () => {
    const names = '1 e0 e1 e2 e3 e01 e02 e03 e12 e13 e23 e012 e013 e023 e123 e0123';
    expect(PGA.blades.map((blade) => blade.name).join(' ')).toBe(names);
  });

  it('reads a signature with the null generators first', () => {
    const algebra = new Algebra({ p: 2, q: 1, r: 1 });
    expect(algebra.metric).toEqual([0, 1, 1, -1]);
    expect(algebra.toString()).toBe('Cl(2,1,1)');
  });

  it('makes the reals of no generators, and the complex numbers of one negative one', () => {
    expect(new Algebra([]).cayley.toDense()).toEqual([[[1]]]);
    expect(new Algebra([-1]).cayley.toDense().flat(2)).toEqual([1, 0, 0, 1, 0, 1, -1, 0]);
  });

  it('has generators that square to the metric and anticommute', () =>
    forAll(30, algebras(5), ({ metric, cayley }) => {
      const dense = cayley.toDense();
      metric.forEach((square, i) =>
        metric.forEach((_, j) => {
          const [scalar, ...rest] = dense[1 + i][1 + j].map((entry, k) => entry + dense[1 + j][1 + i][k]);
          expect(scalar).toBe(i === j ? 2 * square : 0);
          expect(rest.filter(Boolean)).toEqual([]);
        }),
      );
    }));

  it('gives each blade the square that its table has', () =>
    forAll(30, algebras(5), ({ blades, cayley }) => {
      const dense = cayley.toDense();
      expect(blades.map(({ square }) => square)).toEqual(blades.map(({ index }) => dense[index][index][0]));
    }));

  it('stores only the products that do not vanish, in eight dimensions too', () => {
    expect(PGA.cayley.terms).toHaveLength(3 * 4 ** 3);
    expect(new Algebra({ p: 5, q: 2, r: 1 }).cayley.terms).toHaveLength(3 * 4 ** 7);
  });

  it.each([
    [[1, NaN], /got the metric \[1, NaN\]/],
    [{ p: 1.5 }, /whole counts/],
    [{ p: -1 }, /whole counts/],
    [{ positive: 3 }, /"positive"/],
    [3, /got 3/],
    [{ p: 40 }, /40 dimensions are too many/],
  ])('refuses %j', (metric, message) => {
    expect(() => new Algebra(metric as never)).toThrow(message);
  });
});

describe('SparseTable', () => {
  it('survives the trip to a dense array and back', () =>
    forAll(10, algebras(4), ({ cayley }) => {
      expect(SparseTable.fromDense(cayley.toDense())).toEqual(cayley);
    }));

  it('adds up terms at the same position', () => {
    const term = { left: 0, right: 0, out: 0, coefficient: 2 };
    expect(new SparseTable([1, 1, 1], [term, term]).toDense()).toEqual([[[4]]]);
  });

  it('refuses terms that lie outside it or are not finite, and ragged arrays', () => {
    const term = { left: 0, right: 0, out: 0, coefficient: 1 };
    expect(() => new SparseTable([2, 2, 2], [{ ...term, out: 2 }])).toThrow(/out = 2.*from 0 to 1/);
    expect(() => new SparseTable([2, 2, 2], [{ ...term, coefficient: 1e60 }])).toThrow(/finite float32/);
    expect(() => new SparseTable([2, 0, 2], [])).toThrow(/three positive integers/);
    expect(() => SparseTable.fromDense([[[1, 2], [3]]])).toThrow(/ragged/);
  });
});

/** The one matrix product of the CPU kernels. Its left factor is read one value at a time, so it may have any strides. */
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';

const FIELDS = {
  out: 'pointer',
  outRow: 'int',
  outColumn: 'int',
  /** Null, or values with the strides of `out`, which may be `out` itself. */
  base: 'pointer',
  w: 'pointer',
  wRow: 'int',
  wInner: 'int',
  wGroup: 'int',
  x: 'pointer',
  xInner: 'int',
  xGroup: 'int',
  xColumn: 'int',
  rows: 'int',
  columns: 'int',
  groups: 'int',
  inner: 'int',
  coefficient: 'float',
} as const;

/** How many columns the product takes at a time. */
export function columnsPerPass(lanes: number): number {
  return Math.max(1, (2 * lanes) / WIDTH);
}

/**
 * `out[column][row] = base[column][row] + coefficient · Σ w[row][group][i] · x[column][group][i]`, over the groups
 * and the inner index. An entry of `out`, `base` or `x` is `WIDTH` consecutive values. The other arguments are
 * strides and counts.
 */
export const gemm = k.routine(FIELDS, (a) => {
  const { lanes, tileRows } = k.target();
  const step = columnsPerPass(lanes);
  k.range(0, a.columns, step, (column) => {
    // A strip is two vectors. If they are two columns and only one is left, it is computed twice.
    const next = a.columns.sub(column).min(2).sub(1);
    const second = step === 2 ? { x: next.mul(a.xColumn), out: next.mul(a.outColumn) } : { x: lanes, out: lanes };
    k.range(0, WIDTH, 2 * lanes, (lane) => {
      const x = a.x.at(column.mul(a.xColumn).add(lane));
      const offset = column.mul(a.outColumn).add(lane);
      const done = k.int(0).variable();
      for (const height of [tileRows, 4, 2, 1].filter((h, i) => i === 0 || h < tileRows)) {
        // Two tiles of 4 rows keep the multipliers busier than one of 6 and one of 2.
        const left = a.rows.sub(done);
        const spared = height === 6 ? left.rem(6).equal(2).mul(6) : 0;
        k.range(done, a.rows.sub(height - 1).sub(spared), height, (row) => {
          tile(a, height, a.w.at(row.mul(a.wRow)), x, offset.add(row.mul(a.outRow)), second);
          done.set(row.add(height));
        });
      }
    });
  });
});

function tile(
  a: k.Values<typeof FIELDS>,
  height: number,
  w: k.Pointer,
  x: k.Pointer,
  offset: k.Int,
  second: Record<'x' | 'out', k.IntLike>,
): void {
  const sums = k.unrolled(height, () => k.unrolled(2, () => k.vector(0).variable()));
  const rowOffsets = k.unrolled(height, (row) => a.wRow.mul(row));
  k.repeat(a.groups, (group) => {
    const [left, right] = [w.at(group.mul(a.wGroup)).variable(), x.at(group.mul(a.xGroup)).variable()];
    k.repeat(a.inner, () => {
      const pair = [right.load(), right.load(second.x)];
      sums.forEach((sum, row) => {
        const factor = left.broadcast(row === 0 ? 0 : rowOffsets[row]);
        sum.forEach((half, i) => half.set(factor.fma(pair[i], half)));
      });
      left.set(left.at(a.wInner));
      right.set(right.at(a.xInner));
    });
  });

  const finish = (hasBase: boolean): void =>
    sums.forEach((sum, row) => {
      const at = offset.add(a.outRow.mul(row));
      const places = [0, second.out];
      const results = sum.map((half, i) =>
        hasBase ? half.fma(a.coefficient, a.base.at(at).load(places[i])) : half.mul(a.coefficient),
      );
      results.forEach((result, i) => a.out.at(at).store(places[i], result));
    });
  k.when(
    a.base.isNull(),
    () => finish(false),
    () => finish(true),
  );
}

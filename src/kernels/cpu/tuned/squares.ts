/** Moving values between the order of rows and the order of features. */
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';

/** Transposes a square of `lanes` by `lanes` values. */
export function transposeVectors(from: (row: number) => k.Pointer, to: (row: number) => k.Pointer): void {
  k.transpose(k.unrolled(k.lanes(), (row) => from(row).load())).forEach((column, i) => to(i).store(0, column));
}

/** Transposes `WIDTH` consecutive rows of `WIDTH` values. Only `rows` of them exist; the last stands in for the rest. */
export const transposeSquare = k.routine({ from: 'pointer', to: 'pointer', rows: 'int' }, ({ from, to, rows }) => {
  const move = (source: (first: k.Int, row: number, column: k.Int) => k.Pointer): void =>
    k.range(0, WIDTH, k.lanes(), (first) =>
      k.range(0, WIDTH, k.lanes(), (column) => {
        const corner = to.at(column.mul(WIDTH).add(first));
        transposeVectors(
          (row) => source(first, row, column),
          (row) => corner.at(row * WIDTH),
        );
      }),
    );
  k.when(
    rows.less(WIDTH),
    () => move((first, row, column) => from.at(first.add(row).min(rows.sub(1)).mul(WIDTH).add(column))),
    () => move((first, row, column) => from.at(first.mul(WIDTH).add(column)).at(row * WIDTH)),
  );
});

const FIELDS = { plain: 'pointer', tiled: 'pointer', rows: 'int', channels: 'int', components: 'int' } as const;

/** From up to `WIDTH` rows `[rows, channels, components]` to one field of a block. Lanes past `rows` become zero. */
export const tileBlock = k.routine(FIELDS, (args) => {
  const { tiled, rows, channels, components } = args;
  k.when(rows.less(WIDTH), () => k.range(0, channels.mul(components).mul(WIDTH), k.lanes(), (i) => tiled.store(i, 0)));
  moveBlock(args, true);
});

export const untileBlock = k.routine(FIELDS, (args) => moveBlock(args, false));

function moveBlock({ plain, tiled, rows, channels, components }: k.Values<typeof FIELDS>, toTiled: boolean): void {
  // A run is consecutive in a row and evenly spaced in the block: one channel's components, or all scalar channels.
  const [runs, length, spacing] = [channels.variable(), components.variable(), channels.mul(WIDTH).variable()];
  k.when(components.equal(1), () => {
    runs.set(k.int(1));
    length.set(channels);
    spacing.set(k.int(WIDTH));
  });
  const pitch = channels.mul(components);
  const [wholeRows, wholeLength] = [rows, length].map((count) => count.sub(count.rem(k.lanes())));
  k.repeat(runs, (run) => {
    const inPlain = (row: k.Int, i: k.Int): k.Pointer => plain.at(row.mul(pitch).add(run.mul(length)).add(i));
    const inTiled = (row: k.Int, i: k.Int): k.Pointer => tiled.at(run.mul(WIDTH).add(i.mul(spacing)).add(row));
    k.range(0, wholeRows, k.lanes(), (row) =>
      k.range(0, wholeLength, k.lanes(), (i) => {
        const [plainCorner, tiledCorner] = [inPlain(row, i), inTiled(row, i)];
        const sides = [(n: number) => plainCorner.at(pitch.mul(n)), (n: number) => tiledCorner.at(spacing.mul(n))];
        transposeVectors(sides[toTiled ? 0 : 1], sides[toTiled ? 1 : 0]);
      }),
    );
    k.when(wholeRows.less(rows).add(wholeLength.less(length)), () =>
      k.repeat(rows, (row) =>
        k.range(wholeLength.mul(row.less(wholeRows)), length, 1, (i) => {
          const [from, to] = toTiled ? [inPlain, inTiled] : [inTiled, inPlain];
          to(row, i).storeFirst(0, from(row, i).broadcast());
        }),
      ),
    );
  });
}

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

const BLOCKS_AHEAD = 2;
const FIELDS = { plain: 'pointer', tiled: 'pointer', rows: 'int', channels: 'int', components: 'int' } as const;

/** From up to `WIDTH` rows `[rows, channels, components]` to one field of a block. Lanes past `rows` become zero. */
export const tileBlock = k.routine(FIELDS, (args) => {
  const { tiled, rows, channels, components } = args;
  k.when(rows.less(WIDTH), () => k.range(0, channels.mul(components).mul(WIDTH), k.lanes(), (i) => tiled.store(i, 0)));
  moveBlock(args, true);
});

export const untileBlock = k.routine(FIELDS, (args) => moveBlock(args, false));

function moveBlock({ plain, tiled, rows, channels, components }: k.Values<typeof FIELDS>, toTiled: boolean): void {
  const [pitch, spacing] = [channels.mul(components), channels.mul(WIDTH)];
  const [wholeRows, wholePitch] = [rows, pitch].map((count) => count.sub(count.rem(k.lanes())));
  /** Gives the place in the block of one value of a row after the other. */
  const walk = (): (() => k.Pointer) => {
    const [place, left] = [tiled.variable(), components.variable()];
    const back = k.int(WIDTH).sub(pitch.mul(WIDTH));
    return () => {
      const [current, wraps] = [place.variable(), left.equal(1)];
      place.set(place.at(spacing.add(wraps.mul(back))));
      left.set(left.sub(1).add(wraps.mul(components)));
      return current;
    };
  };
  const next = walk();
  k.range(0, wholePitch, k.lanes(), (i) => {
    const places = k.unrolled(k.lanes(), next);
    k.range(0, wholeRows, k.lanes(), (row) => {
      const corner = plain.at(row.mul(pitch).add(i));
      const sides = [(n: number) => corner.at(pitch.mul(n)), (n: number) => places[n].at(row)];
      transposeVectors(sides[toTiled ? 0 : 1], sides[toTiled ? 1 : 0]);
      // Asking for as much of a later block lets its transfer overlap the arithmetic.
      const ahead = plain.at(
        pitch
          .mul(BLOCKS_AHEAD * WIDTH)
          .add(i.mul(WIDTH))
          .add(row.mul(k.lanes())),
      );
      k.unrolled(k.lanes() ** 2 / WIDTH, (line) => ahead.prefetch(line * WIDTH));
    });
  });
  k.when(wholeRows.less(rows).add(wholePitch.less(pitch)), () => {
    const nextSingle = walk();
    k.repeat(pitch, (i) => {
      const place = nextSingle();
      k.range(wholeRows.mul(i.less(wholePitch)), rows, 1, (row) => {
        const sides = [plain.at(row.mul(pitch).add(i)), place.at(row)];
        sides[toTiled ? 1 : 0].storeFirst(0, sides[toTiled ? 0 : 1].broadcast());
      });
    });
  });
}

/** A batch of matrix products whose factors are given by code. A workgroup computes one square tile of a result. */
import { Shader, unrolled, type Arguments, type Element } from '../shader.js';

const [TILE, DEPTH, THREADS] = [32, 16, 64];
const SIZES = { rows: 'u32', columns: 'u32', inner: 'u32' } as const;

export interface MatrixSource<A extends Arguments> {
  readonly name: string;
  readonly inputs: readonly Element[];
  /** Besides `rows`, `columns` and `inner`. All code below also knows the number of its product as `matrix`. */
  readonly args: A;
  /** Sets `value`, which starts at 0, from `row` and `i`. */
  readonly left: string;
  /** Whether neighbours in memory are neighbouring rows of the left factor. */
  readonly leftByRows?: boolean;
  /** Sets `value` from `i` and `column`. */
  readonly right: string;
  /** Writes `value`, the entry at `row` and `column`. */
  readonly store: string;
}

export function matrixShader<const A extends Arguments>(source: MatrixSource<A>): Shader<A & typeof SIZES> {
  const { name, inputs, args, left, leftByRows, right, store } = source;
  return new Shader({
    ...{ name, inputs, output: 'f32', args: { ...args, ...SIZES }, threads: THREADS },
    declarations: unrolled(2, (side) => `var<workgroup> factor${side}: array<array<f32, ${TILE + 1}>, ${DEPTH}>;`),
    main: `let across = (columns + ${TILE - 1}u) / ${TILE}u;
  let down = (rows + ${TILE - 1}u) / ${TILE}u;
  let matrix = job / (across * down);
  let corner = vec2u(job / across % down, job % across) * ${TILE}u;
  let own = vec2u(thread / ${TILE / 4}u, thread % ${TILE / 4}u) * 4u;
  var sums = mat4x4f();
  for (var done = 0u; done < inner; done += ${DEPTH}u) {
    for (var n = thread; n < ${TILE * DEPTH}u; n += ${THREADS}u) {
      {
        let place = ${leftByRows ? `vec2u(n % ${TILE}u, n / ${TILE}u)` : `vec2u(n / ${DEPTH}u, n % ${DEPTH}u)`};
        let row = corner.x + place.x;
        let i = done + place.y;
        var value = 0.0;
        if (row < rows && i < inner) { ${left} }
        factor0[place.y][place.x] = value;
      }
      let column = corner.y + n % ${TILE}u;
      let i = done + n / ${TILE}u;
      var value = 0.0;
      if (column < columns && i < inner) { ${right} }
      factor1[n / ${TILE}u][n % ${TILE}u] = value;
    }
    workgroupBarrier();
    for (var i = 0u; i < min(inner - done, ${DEPTH}u); i++) {
      let line = vec4f(${[0, 1, 2, 3].map((n) => `factor1[i][own.y + ${n}u]`).join(', ')});
      ${unrolled(4, (n) => `sums[${n}] += factor0[i][own.x + ${n}u] * line;`)}
    }
    workgroupBarrier();
  }
  for (var n = 0u; n < 16u; n++) {
    let row = corner.x + own.x + n / 4u;
    let column = corner.y + own.y + n % 4u;
    let value = sums[n / 4u][n % 4u];
    if (row < rows && column < columns) { ${store} }
  }`,
  });
}

/** The workgroups of one product. */
export function tilesOf({ rows, columns }: { rows: number; columns: number }): number {
  return Math.ceil(rows / TILE) * Math.ceil(columns / TILE);
}

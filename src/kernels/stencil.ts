/** Which points of a grid a convolution reads. Strides, dilation and padding are all in these tables. */
import { memoize } from '../algebra/memoize.js';

/** In place of a source: the tap reads zero. */
export const OUTSIDE = -1;

export interface StencilAxis {
  /** The lengths of the axis in the input and in the output. */
  readonly from: number;
  readonly to: number;
  readonly taps: number;
  /** `[to, taps]`. One tap never reads a source twice, so the adjoint is a stencil too. */
  readonly sources: Int32Array;
}

/** A grid with fewer axes starts with ones of length 1. */
export type Stencil = readonly [StencilAxis, StencilAxis, StencilAxis];

export function stencilOf(axes: readonly StencilAxis[]): Stencil {
  const single = { from: 1, to: 1, taps: 1, sources: Int32Array.of(0) };
  return [single, single, ...axes].slice(-3) as unknown as Stencil;
}

/** The number of points in the input or the output, or of taps. */
export function countOf(stencil: Stencil, what: 'from' | 'to' | 'taps'): number {
  return stencil[0][what] * stencil[1][what] * stencil[2][what];
}

export const adjointStencil = memoize((stencil: Stencil) =>
  stencilOf(
    stencil.map(({ from, to, taps, sources }) => {
      const targets = new Int32Array(from * taps).fill(OUTSIDE);
      sources.forEach((source, i) => {
        if (source !== OUTSIDE) targets[source * taps + (i % taps)] = Math.floor(i / taps);
      });
      return { from: to, to: from, taps, sources: targets };
    }),
  ),
);

/** As arguments of a kernel. A point's number is the sum of three `offsets`, and is negative outside the grid. */
export const stencilArguments = memoize((stencil: Stencil) => {
  const [a, b, c] = stencil;
  const inputPoints = countOf(stencil, 'from');
  const offsets = ({ sources }: StencilAxis, stride: number): Int32Array =>
    sources.map((source) => (source === OUTSIDE ? -inputPoints : source * stride));
  return {
    ...{ inputPoints, outputPoints: countOf(stencil, 'to'), length1: b.to, length2: c.to },
    ...{ taps0: a.taps, taps1: b.taps, taps2: c.taps },
    ...{ offsets0: offsets(a, b.from * c.from), offsets1: offsets(b, c.from), offsets2: offsets(c, 1) },
  };
});

/** The geometry of a convolution: which points each tap reads. */
import { memoize } from '../../algebra/memoize.js';
import type { Shape } from '../../kernels/operation.js';
import type { SparseMatrix } from '../../kernels/sparse-matrix.js';
import { OUTSIDE, stencilOf, type Stencil, type StencilAxis } from '../../kernels/stencil.js';
import { resamplingMatrix } from './field.js';

export const PADDING_MODES = ['zeros', 'circular', 'replicate', 'reflect'] as const;
/**
 * What lies outside the grid: zeros, the opposite side, the nearest end, or the mirror image without the end.
 *
 * @useDeclaredType
 */
export type PaddingMode = (typeof PADDING_MODES)[number];

export interface WindowAxis {
  readonly taps: number;
  readonly stride: number;
  readonly dilation: number;
  /** The padding at each end. */
  readonly before: number;
  readonly after: number;
  /** Further points at the far end of a transposed convolution's output. */
  readonly extra: number;
}

export interface Window {
  readonly axes: readonly WindowAxis[];
  readonly mode: PaddingMode;
  /** Whether the output is spread over the window, and not gathered from it. */
  readonly transposed: boolean;
}

/** The grid of the result. Unknown lengths stay unknown. It throws if the window does not fit. */
export function convolvedGrid<Length extends number | null>(
  who: string,
  window: Window,
  grid: readonly Length[],
): Length[] {
  return window.axes.map(({ taps, stride, dilation, before, after, extra }, axis) => {
    const length = grid[axis];
    if (length === null) return length;
    const [span, padding] = [dilation * (taps - 1) + 1, before + after];
    const result = window.transposed
      ? (length - 1) * stride + span - padding + extra
      : Math.floor((length + padding - span) / stride) + 1;
    if (result < 1) {
      throw new Error(
        window.transposed
          ? `${who}: a padding of ${padding} leaves nothing of grid axis ${axis}, which would have ${result + padding} points. ` +
              'Use less padding.'
          : `${who}: the kernel spans ${span} points, but grid axis ${axis} has ${length + padding} with its padding. ` +
              'Use a smaller kernelSize or dilation, or more padding.',
      );
    }
    const mirrored = window.transposed ? result : length;
    if (window.mode === 'reflect' && Math.max(before, after) >= mirrored) {
      throw new Error(
        `${who}: grid axis ${axis} has ${mirrored} points, too few to reflect a padding of ${Math.max(before, after)}. ` +
          'Use less padding, or another paddingMode.',
      );
    }
    return result as Length;
  });
}

function placeOf(index: number, length: number, mode: PaddingMode): number {
  if (index >= 0 && index < length) return index;
  if (mode === 'circular') return ((index % length) + length) % length;
  if (mode === 'replicate') return index < 0 ? 0 : length - 1;
  return mode === 'zeros' ? OUTSIDE : index < 0 ? -index : 2 * (length - 1) - index;
}

function stencilAxis(
  { taps, stride, dilation }: WindowAxis,
  from: number,
  to: number,
  place: (padded: number) => number,
): StencilAxis {
  const sources = Int32Array.from({ length: to * taps }, (_, i) =>
    place(Math.floor(i / taps) * stride + (i % taps) * dilation),
  );
  return { from, to, taps, sources };
}

function readsTwice({ taps, sources }: StencilAxis): boolean {
  const reads = [...sources].flatMap((source, i) => (source === OUTSIDE ? [] : [source * taps + (i % taps)]));
  return new Set(reads).size < reads.length;
}

/** The padding is part of the stencil where it can be. Otherwise a matrix pads the grid first. */
export const planWindow = memoize(
  ({ axes, mode }: Window, from: Shape, to: Shape): { stencil: Stencil; padding?: SparseMatrix } => {
    const places = axes.map(({ before, after }, a) =>
      Array.from({ length: before + from[a] + after }, (_, i) => placeOf(i - before, from[a], mode)),
    );
    const direct = axes.map((axis, a) => stencilAxis(axis, from[a], to[a], (padded) => places[a][padded]));
    if (!direct.some(readsTwice)) return { stencil: stencilOf(direct) };
    return {
      stencil: stencilOf(axes.map((axis, a) => stencilAxis(axis, places[a].length, to[a], (padded) => padded))),
      padding: resamplingMatrix(from, places),
    };
  },
);

import { z } from 'zod';
import { PADDING_MODES, type PaddingMode, type Window } from '../../ops/grid/window.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { gridOptions, perAxis, perAxisOption, type GridLayerOptions, type PerAxis } from './grid-layer.js';

export interface WindowOptions {
  /** The taps along each axis. The default is 3, and 1 in the G3 convolutions. */
  readonly kernelSize?: PerAxis;
  /** The default is 1. */
  readonly stride?: PerAxis;
  /** The points added at each end. The default is 0, or `valid`. `same` keeps the size of the grid, and needs stride 1. */
  readonly padding?: PerAxis | 'valid' | 'same';
  /** The distance between taps. The default is 1. */
  readonly dilation?: PerAxis;
  /** The default is `zeros`. */
  readonly paddingMode?: PaddingMode;
}

export interface ConvolutionOptions extends GridLayerOptions, WindowOptions {
  readonly outChannels: number;
  /** The channels are cut into this many groups, which do not mix. The default is 1. */
  readonly groups?: number;
  /** The default is true, and false in the G3 convolutions. */
  readonly bias?: boolean;
}

export interface TransposedOptions {
  /** Points added at the far end of the output, fewer than the stride. The default is 0. */
  readonly outputPadding?: PerAxis;
}

const count = z.int().nonnegative();

export const convolutionOptions = {
  ...gridOptions,
  outChannels: positiveInteger,
  kernelSize: perAxisOption().default(3),
  stride: perAxisOption().default(1),
  padding: z
    .union([perAxisOption(count), z.enum(['valid', 'same'])], { error: 'Give whole numbers, "valid" or "same"' })
    .default(0),
  dilation: perAxisOption().default(1),
  paddingMode: z.enum(PADDING_MODES).default('zeros'),
  groups: positiveInteger.default(1),
  bias: z.boolean().default(true),
} satisfies SchemaOf<ConvolutionOptions>;

export const transposedOptions = {
  outputPadding: perAxisOption(count).default(0),
} satisfies SchemaOf<TransposedOptions>;

/** It is transposed if `outputPadding` is given. */
export function windowOf(who: string, axes: number, options: WindowOptions & TransposedOptions): Window {
  const { kernelSize = 1, stride = 1, padding = 0, dilation = 1, outputPadding, paddingMode = 'zeros' } = options;
  const given = {
    kernelSize,
    stride,
    dilation,
    padding: typeof padding === 'string' ? 0 : padding,
    outputPadding: outputPadding ?? 0,
  };
  const [taps, strides, dilations, paddings, extras] = Object.entries(given).map(([name, value]) =>
    perAxis(who, name, value, axes),
  );
  if (padding === 'same' && strides.some((step) => step > 1)) {
    throw new Error(`${who}: the padding "same" needs a stride of 1. Give the padding as a number.`);
  }
  if (extras.some((extra, axis) => extra >= strides[axis])) {
    throw new Error(`${who}: outputPadding must be smaller than the stride, on every axis.`);
  }
  return {
    axes: taps.map((_, a) => {
      const total = padding === 'same' ? dilations[a] * (taps[a] - 1) : 2 * paddings[a];
      const ends = { before: Math.floor(total / 2), after: Math.ceil(total / 2) };
      return { taps: taps[a], stride: strides[a], dilation: dilations[a], extra: extras[a], ...ends };
    }),
    mode: paddingMode,
    transposed: outputPadding !== undefined,
  };
}

/** The two kinds of block that the networks for fields are made of, over any kind of convolution. */
import { z } from 'zod';
import type { ConvolutionMaker } from '../../layers/grid/convolution-modules.js';
import { perAxisOption, sequence, type FieldModule, type PerAxis } from '../../layers/grid/grid-layer.js';
import type { SpectralMaker } from '../../layers/grid/spectral.js';
import { windowOf } from '../../layers/grid/window-options.js';
import type { Scope } from '../../layers/scope.js';
import { ACTIVATIONS, type Activation } from '../../ops/gates.js';
import { addFields } from '../../ops/grid/field.js';
import { activateComponents } from '../../ops/grid/pointwise.js';
import { PADDING_MODES, type PaddingMode } from '../../ops/grid/window.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';

export const BLOCKS = ['residual', 'fourier'] as const;

export interface NetworkSizes {
  readonly outChannels: number;
  readonly hiddenChannels: number;
  /** A list counts the blocks of each stage. Stages only decide the names of the weights. */
  readonly numBlocks: number | readonly number[];
}

export interface BlockOptions extends NetworkSizes {
  /** Two convolutions of 3 taps an axis with a skip connection, or a spectral convolution beside one of 1 tap. */
  readonly block?: (typeof BLOCKS)[number];
  /** Those of the Fourier blocks. The default is 16 in two dimensions, and 8 in three. */
  readonly modes?: PerAxis;
  /** It acts on each component. The default is `gelu`. */
  readonly activation?: Activation;
  /** That of the residual blocks. The default is `zeros`. */
  readonly paddingMode?: PaddingMode;
}

export const networkSizes = {
  outChannels: positiveInteger,
  hiddenChannels: positiveInteger,
  numBlocks: z.union([positiveInteger, z.array(positiveInteger).min(1)], {
    error: 'Give a number of blocks, or a list of such numbers',
  }),
} satisfies SchemaOf<NetworkSizes>;

export const blockOptions = {
  ...networkSizes,
  block: z.enum(BLOCKS).default('residual'),
  modes: perAxisOption().optional(),
  activation: z.enum(ACTIVATIONS).default('gelu'),
  paddingMode: z.enum(PADDING_MODES).default('zeros'),
} satisfies SchemaOf<BlockOptions>;

export type BlockSettings = z.output<z.ZodObject<typeof blockOptions>>;

export function defaultModes(axes: number): number {
  return axes < 3 ? 16 : 8;
}

/** The blocks `layers.stage.block`, one after the other. */
export function stackOf(
  scope: Scope,
  numBlocks: NetworkSizes['numBlocks'],
  block: (scope: Scope) => FieldModule,
): FieldModule {
  return sequence(
    ...[numBlocks]
      .flat()
      .flatMap((count, stage) => Array.from({ length: count }, (_, i) => block(scope.child(`layers.${stage}.${i}`)))),
  );
}

export function withSkip(module: FieldModule, shortcut?: FieldModule): FieldModule {
  return (x, training) => addFields(shortcut?.(x, training) ?? x, module(x, training));
}

export interface Parts {
  readonly convolution: ConvolutionMaker;
  readonly spectral: SpectralMaker;
  readonly norm?: (scope: Scope) => FieldModule;
  /** One for each grid axis. */
  readonly modes: readonly number[];
}

/** The three parts of a network: to the hidden channels, the blocks, and to the output. */
export function networkOf(scope: Scope, inputs: number, settings: BlockSettings, parts: Parts): FieldModule[] {
  const { hiddenChannels: hidden, outChannels, numBlocks, block, paddingMode } = settings;
  const convolution = (own: Scope, kernelSize: number, sizes = {}): FieldModule => {
    const window = windowOf(scope.who, parts.modes.length, { kernelSize, padding: 'same', paddingMode });
    return parts.convolution(own, { inputs: hidden, outputs: hidden, window, bias: true, ...sizes });
  };
  const activation: FieldModule = (x) => activateComponents(x, settings.activation);
  const residual = (own: Scope): FieldModule =>
    withSkip(
      sequence(
        ...[1, 2].flatMap((j) => [
          parts.norm?.(own.child(`norm${j}`)),
          activation,
          convolution(own.child(`conv${j}`), 3),
        ]),
      ),
    );
  const fourier = (own: Scope): FieldModule =>
    sequence(
      withSkip(parts.spectral(own.child('fourier'), hidden, hidden, parts.modes), convolution(own.child('conv'), 1)),
      parts.norm?.(own.child('norm')),
      activation,
    );
  return [
    convolution(scope.child('encoder'), 1, { inputs }),
    stackOf(scope, numBlocks, { residual, fourier }[block]),
    convolution(scope.child('decoder'), 1, { outputs: outChannels, bias: false }),
  ];
}

import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { g3Convolution } from '../../layers/grid/convolution-modules.js';
import { vectorSiLUModule } from '../../layers/grid/gates.js';
import {
  checkDivides,
  GridLayer,
  gridOptions,
  sequence,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from '../../layers/grid/grid-layer.js';
import { g3NormModule } from '../../layers/grid/norm-modules.js';
import { windowOf, type TransposedOptions, type WindowOptions } from '../../layers/grid/window-options.js';
import type { Scope } from '../../layers/scope.js';
import { concatenateFields } from '../../ops/grid/field.js';
import type { PaddingMode } from '../../ops/grid/window.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { blockOptions, networkSizes, stackOf, withSkip, type NetworkSizes } from './blocks.js';

interface G3Options extends GridLayerOptions, Omit<NetworkSizes, 'numBlocks'> {
  /** The linear vector SiLU, which is the default, or the one of the sum or the mean. */
  readonly activation?: 'vlin' | 'vsum' | 'vmean';
  /** Whether there are G3 group norms. The default is false. */
  readonly norm?: boolean;
  /** The number of groups in those norms. The default is 1. */
  readonly numGroups?: number;
  /** Whether a norm comes before its activation. The default is true. */
  readonly prenorm?: boolean;
  /** The default is `zeros`. */
  readonly paddingMode?: PaddingMode;
}

const g3Schema = z.strictObject({
  ...gridOptions,
  outChannels: positiveInteger,
  hiddenChannels: positiveInteger,
  activation: z.enum(['vlin', 'vsum', 'vmean']).default('vlin'),
  norm: z.boolean().default(false),
  numGroups: positiveInteger.default(1),
  prenorm: z.boolean().default(true),
  paddingMode: blockOptions.paddingMode,
} satisfies SchemaOf<G3Options>);

const SAME = { kernelSize: 3, padding: 1 };

abstract class G3Net<Options extends z.output<typeof g3Schema>> extends GridLayer<Options> {
  protected override readonly gridAxes = [2];

  protected override lastAxis(): number {
    return 3;
  }

  protected convolution(
    scope: Scope,
    inputs: number,
    outputs: number,
    options?: WindowOptions & TransposedOptions,
    bias = false,
  ): FieldModule {
    const window = windowOf(this.who, 2, { ...options, paddingMode: this.options.paddingMode });
    return g3Convolution(scope, { inputs, outputs, window, bias });
  }

  protected activation(scope: Scope, channels: number): FieldModule {
    return vectorSiLUModule(
      scope,
      channels,
      ({ vlin: 'linear', vsum: 'sum', vmean: 'mean' } as const)[this.options.activation],
    );
  }

  protected norm(scope: Scope, channels: number, numGroups = this.options.numGroups): FieldModule | undefined {
    if (!this.options.norm) return undefined;
    checkDivides(this.who, 'numGroups', numGroups, channels, 'hidden');
    return g3NormModule(scope, channels, 3, numGroups);
  }

  protected residual(scope: Scope, inputs: number, outputs: number, numGroups?: number): FieldModule {
    const stages = [inputs, outputs].flatMap((channels, i) => {
      const before = [
        this.norm(scope.child(`norm${i + 1}`), channels, numGroups),
        this.activation(scope.child(`act${i + 1}`), channels),
      ];
      return [
        ...(this.options.prenorm ? before : before.reverse()),
        this.convolution(scope.child(`conv${i + 1}`), channels, outputs, SAME, true),
      ];
    });
    return withSkip(
      sequence(...stages),
      inputs === outputs ? undefined : this.convolution(scope.child('shortcut'), inputs, outputs),
    );
  }
}

/** Options of {@link CliffordG3ResNet2d}. */
export interface CliffordG3ResNet2dOptions extends G3Options, NetworkSizes {}
const resNetSchema = g3Schema.extend(networkSizes);

/** A ResNet of G3 convolutions, on vectors `[batch, height, width, channels, 3]`. It is not equivariant. */
export class CliffordG3ResNet2d extends G3Net<z.output<typeof resNetSchema>> {
  static readonly className = 'ga.CliffordG3ResNet2d';

  constructor(options: CliffordG3ResNet2dOptions) {
    super(resNetSchema, options);
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    const { hiddenChannels: hidden, outChannels, numBlocks } = this.options;
    return sequence(
      this.convolution(scope.child('conv_in1'), channels, hidden),
      this.activation(scope.child('act1'), hidden),
      this.convolution(scope.child('conv_in2'), hidden, hidden),
      stackOf(scope, numBlocks, (own) => this.residual(own, hidden, hidden)),
      this.convolution(scope.child('conv_out1'), hidden, hidden),
      this.activation(scope.child('act2'), hidden),
      this.convolution(scope.child('conv_out2'), hidden, outChannels),
    );
  }
}

/** Options of {@link CliffordG3UNet2d}. */
export interface CliffordG3UNet2dOptions extends G3Options {
  /** For each level, its channels as a multiple of those of the level above. The default is `[1, 2, 2, 2]`. */
  readonly channelMultipliers?: readonly number[];
  /** The blocks of each level on the way down. The default is 2. */
  readonly numBlocks?: number;
}
const uNetSchema = g3Schema.extend({
  channelMultipliers: z.array(positiveInteger).min(1).default([1, 2, 2, 2]),
  numBlocks: positiveInteger.default(2),
});

/** A U-Net of G3 convolutions, on vectors `[batch, height, width, channels, 3]`. It is not equivariant. */
export class CliffordG3UNet2d extends G3Net<z.output<typeof uNetSchema>> {
  static readonly className = 'ga.CliffordG3UNet2d';

  constructor(options: CliffordG3UNet2dOptions) {
    super(uNetSchema, options);
  }

  protected override outputGrid({ grid }: FieldSizes): tf.Shape {
    const halvings = this.options.channelMultipliers.length - 1;
    if (grid.every((length) => (length ?? 0) % 2 ** halvings === 0)) return grid;
    throw new Error(
      `${this.who}: it halves the grid ${halvings} times, so both of ${grid.join(' × ')} must be multiples of ${2 ** halvings}. ` +
        'Pad the input, or give fewer channelMultipliers.',
    );
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    const { hiddenChannels: hidden, outChannels, channelMultipliers, numBlocks } = this.options;
    const widths = channelMultipliers.reduce((list, factor) => [...list, list[list.length - 1] * factor], [hidden]);
    const first = this.convolution(scope.child('conv1'), channels, hidden, SAME);

    const [down, pushed]: [FieldModule[], number[]] = [[], [hidden]];
    widths.slice(1).forEach((width, level) => {
      for (let i = 0; i < numBlocks; i++) {
        down.push(this.residual(scope.child(`down.${down.length}.block`), pushed[pushed.length - 1], width));
        pushed.push(width);
      }
      if (level === channelMultipliers.length - 1) return;
      down.push(this.convolution(scope.child(`down.${down.length}.conv`), width, width, { ...SAME, stride: 2 }));
      pushed.push(width);
    });
    const deepest = widths[widths.length - 1];
    const middle = sequence(...[1, 2].map((j) => this.residual(scope.child(`middle.res${j}`), deepest, deepest, 1)));

    const up: { module: FieldModule; pops: boolean }[] = [];
    for (let level = channelMultipliers.length - 1; level >= 0; level--) {
      const [above, width] = widths.slice(level);
      for (let i = 0; i <= numBlocks; i++) {
        const [own, inputs] = [scope.child(`up.${up.length}.res`), width + (pushed.pop() ?? 0)];
        up.push({
          module: i < numBlocks ? this.residual(own, inputs, width) : this.residual(own, inputs, above, 1),
          pops: true,
        });
      }
      const doubling = { kernelSize: 4, stride: 2, padding: 1, outputPadding: 0 };
      if (level > 0)
        up.push({ module: this.convolution(scope.child(`up.${up.length}.conv`), above, above, doubling), pops: false });
    }
    const last = sequence(
      this.norm(scope.child('norm'), hidden),
      this.activation(scope.child('activation'), hidden),
      this.convolution(scope.child('conv2'), hidden, outChannels, SAME),
    );

    return (x, training) => {
      const stack = [first(x, training)];
      for (const module of down) stack.push(module(stack[stack.length - 1], training));
      let y = middle(stack[stack.length - 1], training);
      for (const { module, pops } of up) y = module(pops ? concatenateFields(y, stack.splice(-1)[0]) : y, training);
      return last(y, training);
    };
  }
}

for (const Layer of [CliffordG3ResNet2d, CliffordG3UNet2d]) tf.serialization.registerClass<tf.layers.Layer>(Layer);

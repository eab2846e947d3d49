import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import * as ga from '../../src/index.js';
import { count } from '../cgenn-presets.js';
import type { Network } from '../task.js';
import { without } from '../without.js';
import type { Equation } from './equation.js';

/** In the plane, only this algebra has a Fourier block that commutes with shifts. */
const QUATERNIONS = new ga.Algebra([-1, -1]);

const sizes = { hiddenChannels: count, numBlocks: count };
const blocks = { ...sizes, block: z.enum(['residual', 'fourier']), modes: count.optional() };

export const FIELD_NETWORKS = [
  z.strictObject({ kind: z.literal('clifford'), ...blocks }),
  z.strictObject({ kind: z.literal('equivariant'), ...blocks, kernelSize: count.optional() }),
  z.strictObject({ kind: z.literal('real'), ...blocks }),
] as const;

/** They take three components in two dimensions. */
export const G3_NETWORKS = [
  z.strictObject({ kind: z.literal('g3-resnet'), ...sizes }),
  z.strictObject({ kind: z.literal('g3-unet'), ...sizes, channelMultipliers: z.array(count).min(1) }),
] as const;

export type Settings = z.infer<(typeof FIELD_NETWORKS)[number] | (typeof G3_NETWORKS)[number]>;

export interface FieldNetwork {
  readonly net: tf.layers.Layer & Network;
  /** From channels `[batch, ...grid, components]` to one such. */
  readonly run: (channels: readonly tf.Tensor[]) => tf.Tensor;
  /** Of the layer's input, for a batch of one. */
  readonly inputShape: (grid: readonly number[]) => number[];
}

export function createNetwork(equation: Equation, components: number, settings: Settings, seed: number): FieldNetwork {
  const net = createLayer(equation.grid.length === 2, settings, seed);
  // The equivariant networks take whole multivectors. A frame's grades are adjacent, and start at 0 or at 1.
  const width = settings.kind === 'equivariant' ? 2 ** equation.grid.length : components;
  const front = settings.kind === 'equivariant' ? equation.grades[0] : 0;
  // The Clifford networks start with an activation. Since gelu(x) − gelu(−x) = x, both signs together lose nothing.
  const signs = settings.kind === 'clifford' ? [1, -1] : [1];
  const inputShape = (grid: readonly number[]): number[] => [1, ...grid, signs.length * equation.history, width];

  const run = (channels: readonly tf.Tensor[]): tf.Tensor => {
    const { shape } = channels[0];
    // Stock operations get few axes, since some back ends go wrong with many.
    const rows = channels.flatMap((channel) =>
      signs.map((sign) => tf.reshape(sign > 0 ? channel : tf.neg(channel), [-1, components])),
    );
    const padding: [number, number][] = [
      [0, 0],
      [front, width - components - front],
    ];
    const padded = width === components ? rows : rows.map((row) => tf.pad(row, padding));
    const input = tf.reshape(tf.concat(padded, 1), inputShape(shape.slice(1, -1)).with(0, shape[0]));
    const output = tf.reshape(net.apply(input) as tf.Tensor, [-1, width]);
    return tf.reshape(width === components ? output : tf.slice(output, [0, front], [-1, components]), shape);
  };
  return { net, run, inputShape };
}

function createLayer(isPlane: boolean, settings: Settings, seed: number): FieldNetwork['net'] {
  const shared = { outChannels: 1, paddingMode: 'circular', seed } as const;
  switch (settings.kind) {
    case 'clifford': {
      const options = { ...without(settings, 'kind'), ...shared, padding: 0 };
      if (!isPlane) return new ga.CliffordMaxwellNet3d(options);
      return new ga.CliffordFluidNet2d({ ...options, ...(settings.block === 'fourier' && { algebra: QUATERNIONS }) });
    }
    case 'equivariant':
      return new (isPlane ? ga.SteerableResNet2d : ga.SteerableResNet3d)({ ...without(settings, 'kind'), ...shared });
    case 'real':
      return new ga.BaselineFieldNet({ ...without(settings, 'kind'), ...shared });
    case 'g3-resnet':
      return new ga.CliffordG3ResNet2d({ ...without(settings, 'kind'), ...shared });
    case 'g3-unet':
      return new ga.CliffordG3UNet2d({ ...without(settings, 'kind'), ...shared });
  }
}

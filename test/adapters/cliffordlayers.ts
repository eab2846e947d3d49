import * as ga from '../../src/index.js';
import type { Adapter, Config } from './case.js';
import { algebraOf, applyOnce, type LayerClass } from './layers.js';
import { toOptions } from './options.js';

/** Sizes that we read from the input, and what is renamed below. */
const IMPLIED =
  /^(g|metric|training|in_channels|in_features|channels|num_features|num_blades|modes\d|block|block_kwargs)$/;
const RENAMED: Config = { out_features: 'out_channels', n_blocks: 'num_blocks', ch_mults: 'channel_multipliers' };

function optionsOf(config: Config, renamed: Config) {
  const flat: Config = { ...config, ...(config.block_kwargs as Config) };
  const metric = config.g ?? config.metric;
  const axes = Number(/(\d)d$/.exec(String(config.block))?.[1] ?? (metric as number[])?.length);
  const modes = [1, 2, 3].slice(0, axes).map((axis) => flat[`modes${axis}`] ?? (axes === 2 ? 16 : 8));
  const own = Object.fromEntries(
    Object.entries(flat).map(([key, value]) => [renamed[key] ?? RENAMED[key] ?? key, value]),
  );
  return {
    ...(toOptions(own, IMPLIED) as object),
    dataFormat: 'channelsFirst',
    ...(metric ? { algebra: algebraOf({ metric }) } : {}),
    ...(Object.keys(flat).some((key) => /^modes\d$/.test(key)) && { modes }),
    ...(config.block ? { block: String(config.block).includes('Fourier') ? 'fourier' : 'residual' } : {}),
    ...(config.momentum === null && { momentum: null }),
  };
}

function layer(Class: LayerClass, renamed: Config = {}): Adapter {
  return ({ x }, config) => {
    const built = new Class(optionsOf(config, renamed) as never);
    built.build(x.shape);
    return { layer: built, run: () => applyOnce(built, x, config) };
  };
}

/** The reference's `num_groups` is the size of a group, except in the G3 layers. */
const GROUP_SIZE = { num_groups: 'group_size' };
const NORMS = ['CliffordBatchNorm', 'CliffordGroupNorm', 'ComplexBatchNorm', 'ComplexGroupNorm'] as const;
const SAME_NAME = [
  ...['CliffordLinear', 'CliffordConv1d', 'CliffordConv2d', 'CliffordConv3d'],
  ...['CliffordSpectralConv2d', 'CliffordSpectralConv3d', 'MultiVectorAct', 'PGAConjugateLinear'],
  ...['CliffordG3Conv2d', 'CliffordG3ConvTranspose2d', 'CliffordG3GroupNorm'],
  ...['CliffordG3SumVSiLU', 'CliffordG3MeanVSiLU', 'CliffordG3LinearVSiLU', 'CliffordG3ResNet2d', 'CliffordG3UNet2d'],
];

export const CLIFFORD_LAYERS: Record<string, Adapter> = {
  ...Object.fromEntries(SAME_NAME.map((name) => [name, layer(ga[name as 'CliffordLinear'])])),
  ...Object.fromEntries(
    NORMS.flatMap((name) => [1, 2, 3].map((axes) => [`${name}${axes}d`, layer(ga[name], GROUP_SIZE)])),
  ),
  CliffordFluidNet2d: layer(ga.CliffordFluidNet2d, GROUP_SIZE),
  CliffordMaxwellNet3d: layer(ga.CliffordMaxwellNet3d, GROUP_SIZE),
};

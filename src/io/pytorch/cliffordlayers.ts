import { elementCount } from '../stored-array.js';
import { batchCounts, floats, modulesWith, type Counterpart, type LayerFacts } from './counterpart.js';

/** The components of the quaternion in a rotation kernel. The official list of weights goes on after them. */
const QUATERNION = 4;

/** The signatures, aliases and zeros that cliffordlayers saves, and its faults that our layers do not share. */
export function cliffordlayersCounterpart(layer: LayerFacts): Counterpart | undefined {
  const { kind, algebra, shapes } = layer;
  if (!/^(Clifford|Complex)/.test(kind)) return undefined;
  const buffers = batchCounts(layer);
  const aliases: Record<string, string> = {};

  for (const path of modulesWith(layer, /scale_param/)) {
    const list = `${path}weights.0` in shapes ? `${path}weights` : `${path}weight`;
    const shape = [...shapes[`${path}scale_param`]];
    const zeros = { dtype: 'F32', shape, data: new Float32Array(elementCount(shape)) } as const;
    aliases[`${list}.${QUATERNION}`] = `${path}scale_param`;
    buffers[`${list}.${QUATERNION + 1}`] = buffers[`${path}zero_kernel`] = zeros;
  }

  const signed = [
    ...modulesWith(layer, /weight\.0/),
    ...(algebra.dimension === 2 ? modulesWith(layer, /weights/) : []),
    ...(kind === 'CliffordLinear' || kind === 'CliffordSpectralConv2d' ? [''] : []),
  ];
  for (const path of signed) buffers[`${path}g`] = floats(algebra.metric);
  return { buffers, aliases, differences: differencesOf(layer) };
}

function differencesOf({ kind, config }: LayerFacts): string[] {
  const whitens = /^(Clifford|Complex)(Batch|Group)Norm/.test(kind) || (/Fluid|Maxwell/.test(kind) && !!config.norm);
  const faults: [boolean, string][] = [
    [whitens, 'its norms solve with the transposed Cholesky factor, so they do not whiten'],
    [whitens && config.affine !== false, 'its norms read their bias with the blades and channels mixed up'],
    [
      kind.startsWith('CliffordGroupNorm') && config.trackRunningStats === true,
      'its group norm averages the running covariance over the wrong axis',
    ],
    [Number(config.groups ?? 1) > 1, 'its grouped convolutions split the blades, not the channels'],
    [
      kind === 'CliffordSpectralConv3d' || (kind === 'CliffordMaxwellNet3d' && config.block === 'fourier'),
      'its 3D spectral layer misplaces one corner of the spectrum, and pairs e2 with e13 by the wrong sign',
    ],
  ];
  return faults
    .filter(([applies]) => applies)
    .map(([, fault]) => `The same weights give other results in cliffordlayers: ${fault}. Ours is corrected.`);
}

import { chargedTrain, hullsTrain } from './cgenn.js';
import { conv2d, spectral2d } from './grid.js';
import { lorentzTrain } from './lorentz.js';
import { meshTrain } from './mesh.js';
import { nbodyPredict, nbodyTrain } from './nbody.js';
import { product } from './product.js';
import type { Workload } from './workload.js';

/** The published networks. That for meshes runs without its gradient checkpointing. */
const NBODY = { numBlocks: 10, hiddenMvChannels: 16, hiddenScalarChannels: 128, attention: { numHeads: 8 } };
const MESH = { numBlocks: 10, hiddenMvChannels: 8, hiddenScalarChannels: 32, attention: { numHeads: 4 } };
const SMALL = { numBlocks: 2, hiddenMvChannels: 2, hiddenScalarChannels: 4, attention: { numHeads: 2 } };
const LORENTZ = { numBlocks: 4, hiddenMvChannels: 16, hiddenScalarChannels: 32, attention: { numHeads: 8 } };
const FIELD = { batch: 8, channels: 32, side: 64 };
const SMALL_FIELD = { batch: 2, channels: 3, side: 8 };

/** @param scale Multiplies every batch. */
export function workloadsAt(scale: number): Readonly<Record<string, Workload>> {
  const field = { ...FIELD, batch: FIELD.batch * scale };
  return {
    'nbody-train': nbodyTrain(NBODY, 64 * scale),
    'nbody-predict': nbodyPredict(NBODY, scale),
    'mesh-train': meshTrain(MESH, scale, 2048),
    product: product(2 ** 18 * scale),
    'charged-train': chargedTrain({ hiddenFeatures: 28, numLayers: 3 }, 100 * scale),
    'hulls-train': hullsTrain({ hiddenFeatures: 32, numLayers: 4 }, 128 * scale),
    conv2d: conv2d(field),
    spectral2d: spectral2d(field, 16),
    'lorentz-train': lorentzTrain(LORENTZ, 16 * scale, 32),
  };
}

export const WORKLOADS = workloadsAt(1);

/** The same work at sizes that a software GPU adapter gets through. */
export const SMALL_WORKLOADS: Readonly<Record<string, Workload>> = {
  'nbody-train': nbodyTrain(SMALL, 8),
  'nbody-predict': nbodyPredict(SMALL, 1),
  'mesh-train': meshTrain(SMALL, 1, 64),
  product: product(2 ** 10),
  'charged-train': chargedTrain({ hiddenFeatures: 4, numLayers: 1 }, 4),
  'hulls-train': hullsTrain({ hiddenFeatures: 2, numLayers: 1 }, 8),
  conv2d: conv2d(SMALL_FIELD),
  spectral2d: spectral2d(SMALL_FIELD, 2),
  'lorentz-train': lorentzTrain(SMALL, 2, 8),
};

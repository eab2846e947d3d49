import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import * as ga from '../../src/index.js';
import type { Model, Network } from '../task.js';
import type { NBodyBatch, NBodyData } from './data.js';
import { measure } from './metrics.js';
import { FEATURES, predictWithBaseline, predictWithGatr, scorePrediction } from './model.js';
import { predictWithConformalGatr, predictWithEuclideanGatr } from './other-algebras.js';

const GEOMETRIES = {
  projective: { algebra: ga.PGA, predict: predictWithGatr },
  euclidean: { algebra: ga.EGA, predict: predictWithEuclideanGatr },
  conformal: { algebra: ga.CGA, predict: predictWithConformalGatr },
};

const count = z.int().positive();

export const settingsSchema = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('gatr'),
    geometry: z.enum(['projective', 'euclidean', 'conformal']).default('projective'),
    hiddenMvChannels: count,
    hiddenScalarChannels: count,
    numBlocks: count,
    attention: z.strictObject({ numHeads: count, multiQuery: z.boolean() }),
    mlp: z.strictObject({ activation: z.enum(['relu', 'sigmoid', 'gelu']) }),
    outputRegularization: z.number().nonnegative(),
  }),
  z.strictObject({ kind: z.literal('transformer'), hiddenChannels: count, numBlocks: count, numHeads: count }),
  z.strictObject({ kind: z.literal('mlp'), bodies: count, hiddenChannels: count, hiddenLayers: count }),
]);

export type Settings = z.infer<typeof settingsSchema>;

export function createModel(settings: Settings, seed: number): Model<NBodyBatch, NBodyData> {
  const net = createNetwork(settings, seed);
  const predict = settings.kind === 'gatr' ? GEOMETRIES[settings.geometry].predict : predictWithBaseline;
  const regularization = settings.kind === 'gatr' ? settings.outputRegularization : 0;
  const fixedBodies = settings.kind === 'mlp' ? settings.bodies : undefined;
  // A layer makes its weights when it first sees an input.
  tf.tidy(() => void predict(net, tf.zeros([1, fixedBodies ?? 1, FEATURES])));
  return {
    net,
    loss: ({ inputs, targets }) => scorePrediction(predict(net, inputs, true), targets, regularization).loss,
    evaluate: (data) => measure((inputs) => predict(net, inputs), data, regularization),
    objection: ({ bodies }) =>
      bodies === (fixedBodies ?? bodies) ? undefined : `the mlp takes ${fixedBodies} bodies, not ${bodies}`,
  };
}

function createNetwork(settings: Settings, seed: number): tf.layers.Layer & Network {
  switch (settings.kind) {
    case 'gatr': {
      const { hiddenMvChannels, hiddenScalarChannels, numBlocks, attention, mlp } = settings;
      const hidden = { hiddenMvChannels, hiddenScalarChannels, numBlocks, attention, mlp };
      return new ga.GATr({
        ...hidden,
        outMvChannels: 1,
        outScalarChannels: 1,
        algebra: GEOMETRIES[settings.geometry].algebra,
        seed,
      });
    }
    case 'transformer': {
      const { hiddenChannels, numBlocks, numHeads } = settings;
      return new ga.BaselineTransformer({ outChannels: 3, hiddenChannels, numBlocks, numHeads, seed });
    }
    case 'mlp': {
      const { bodies, hiddenChannels, hiddenLayers } = settings;
      return new ga.BaselineMLP({ outShape: [bodies, 3], hiddenChannels, hiddenLayers, seed });
    }
  }
}

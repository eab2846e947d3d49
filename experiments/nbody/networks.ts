import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import * as ga from '../../src/index.js';
import { without } from '../without.js';
import type { Model, Network } from '../task.js';
import type { NBodyBatch, NBodyData } from './data.js';
import { measure, type Predictor } from './metrics.js';
import {
  FEATURES,
  predictWithBaseline,
  predictWithGatr,
  predictWithGcaGnn,
  predictWithGcaMlp,
  scorePrediction,
} from './model.js';
import { drawOrbits } from './orbits.js';
import { predictWithConformalGatr, predictWithEuclideanGatr } from './other-algebras.js';

const GEOMETRIES = {
  projective: { algebra: ga.PGA, predict: predictWithGatr },
  euclidean: { algebra: ga.EGA, predict: predictWithEuclideanGatr },
  conformal: { algebra: ga.CGA, predict: predictWithConformalGatr },
};

const BASELINES = {
  transformer: predictWithBaseline,
  mlp: predictWithBaseline,
  'gca-mlp': predictWithGcaMlp,
  'gca-gnn': predictWithGcaGnn,
};

/** The time of attention grows with the square of the bodies, and in a graph network so does the memory. */
const [MAX_BODIES, MAX_GRAPH_BODIES] = [10_000, 100];

const outputRegularization = z.number().nonnegative();
const count = z.int().positive();
const channels = z.array(z.literal(0)).optional();
const dropoutProb = z.number().min(0).lt(1).optional();

export const settingsSchema = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('gatr'),
    geometry: z.enum(['projective', 'euclidean', 'conformal']).default('projective'),
    hiddenMvChannels: count,
    hiddenScalarChannels: count,
    numBlocks: count,
    attention: z.strictObject({
      numHeads: count,
      multiQuery: z.boolean(),
      increaseHiddenChannels: count.optional(),
      headScale: z.boolean().optional(),
      normalizerEps: z.number().positive().optional(),
      posEncoding: z.boolean().optional(),
      posEncBase: z.number().positive().optional(),
      dropoutProb,
    }),
    mlp: z.strictObject({ activation: z.enum(['relu', 'sigmoid', 'gelu']), dropoutProb }),
    dropoutProb,
    reinsertMvChannels: channels,
    reinsertScalarChannels: channels,
    joinReference: z.enum(['data', 'canonical']).optional(),
    outputRegularization,
  }),
  z.strictObject({
    kind: z.literal('transformer'),
    hiddenChannels: count,
    numBlocks: count,
    numHeads: count,
    multiQuery: z.boolean().optional(),
    increaseHiddenChannels: count.optional(),
    posEncoding: z.boolean().optional(),
    posEncodingBase: z.number().positive().optional(),
  }),
  z.strictObject({ kind: z.literal('mlp'), bodies: count, hiddenChannels: count, hiddenLayers: count }),
  z.strictObject({
    kind: z.literal('gca-mlp'),
    bodies: count,
    hiddenChannels: count,
    hiddenLayers: count,
    outputRegularization,
  }),
  z.strictObject({
    kind: z.literal('gca-gnn'),
    numLayers: count,
    nodeChannels: count,
    messageChannels: count,
    hiddenChannels: count,
    hiddenLayers: count,
    outputRegularization,
  }),
]);

export type Settings = z.infer<typeof settingsSchema>;

export interface NBodyModel extends Model<NBodyBatch, NBodyData> {
  readonly predict: Predictor;
  objection(systems: { readonly bodies: number }): string | undefined;
}

export function createModel(settings: Settings, seed: number): NBodyModel {
  const net = createNetwork(settings, seed);
  const predict = settings.kind === 'gatr' ? GEOMETRIES[settings.geometry].predict : BASELINES[settings.kind];
  const regularization = 'outputRegularization' in settings ? settings.outputRegularization : 0;
  // A layer makes its weights when it first sees an input.
  tf.tidy(() => void predict(net, tf.zeros([1, 'bodies' in settings ? settings.bodies : 2, FEATURES])));
  const predictor: Predictor = (inputs) => predict(net, inputs);
  return {
    net,
    predict: predictor,
    illustrate: (data) => drawOrbits(predictor, data),
    loss: ({ inputs, targets }) => scorePrediction(predict(net, inputs, true), targets, regularization).loss,
    evaluate: (data) => measure(predictor, data, regularization),
    objection: ({ bodies }) => objectionTo(bodies, settings),
  };
}

function objectionTo(bodies: number, settings: Settings): string | undefined {
  const { kind } = settings;
  if ('bodies' in settings && bodies !== settings.bodies)
    return `the ${kind} takes ${settings.bodies} bodies, not ${bodies}`;
  const most = kind === 'gca-gnn' ? MAX_GRAPH_BODIES : MAX_BODIES;
  return bodies > most ? `the ${kind} takes at most ${most} bodies, not ${bodies}` : undefined;
}

function createNetwork(settings: Settings, seed: number): tf.layers.Layer & Network {
  switch (settings.kind) {
    case 'gatr': {
      return new ga.GATr({
        ...without(settings, 'kind', 'geometry', 'outputRegularization'),
        outMvChannels: 1,
        outScalarChannels: 1,
        algebra: GEOMETRIES[settings.geometry].algebra,
        seed,
      });
    }
    case 'transformer': {
      return new ga.BaselineTransformer({ ...without(settings, 'kind'), outChannels: 3, seed });
    }
    case 'mlp': {
      const { bodies, hiddenChannels, hiddenLayers } = settings;
      return new ga.BaselineMLP({ outShape: [bodies, 3], hiddenChannels, hiddenLayers, seed });
    }
    case 'gca-mlp':
      return new ga.GCAMLP({
        ...without(settings, 'kind', 'bodies', 'outputRegularization'),
        outChannels: settings.bodies,
        seed,
      });
    case 'gca-gnn':
      return new ga.GCAGNN({ ...without(settings, 'kind', 'outputRegularization'), outChannels: 1, seed });
  }
}

import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import * as ga from '../../src/index.js';
import { count, createMlp, mlpSchema } from '../cgenn-presets.js';
import type { Model, Network } from '../task.js';
import type { JetStream } from './jet-stream.js';
import { BEAMS, collate, type Jet, type JetBatch } from './jet.js';
import { illustrate, measure } from './metrics.js';

export const settingsSchema = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('cgenn'),
    hiddenFeaturesX: count,
    hiddenFeaturesH: count,
    decoderFeatures: count,
    numLayers: count,
    dropout: z.number().min(0).lt(1),
  }),
  mlpSchema,
]);
export type Settings = z.infer<typeof settingsSchema>;

const CLASSES = 2;
/** The MLP sees this many slots of a jet, which in the usual files are those of the highest transverse momentum. */
const MLP_SLOTS = 32;

interface Classifier {
  readonly net: Network;
  /** `[jets, 2]` */
  readonly logits: (batch: JetBatch, training?: boolean) => tf.Tensor;
}

function createClassifier(settings: Settings, seed: number): Classifier {
  if (settings.kind === 'mlp') {
    const net = createMlp(settings, [CLASSES], seed);
    return { net, logits: ({ momenta }, training) => net.apply(leadingMomenta(momenta), { training }) as tf.Tensor };
  }
  const { hiddenFeaturesX, hiddenFeaturesH, decoderFeatures, numLayers, dropout } = settings;
  const sizes = { hiddenFeaturesX, hiddenFeaturesH, decoderFeatures, numLayers };
  const net = new ga.LorentzCGGNN({ ...sizes, numClasses: CLASSES, dropout, seed });
  return {
    net,
    logits: ({ momenta, masses, mask, edges }, training) =>
      net.apply([momenta, masses, mask, edges], { training }) as tf.Tensor,
  };
}

/** `[jets, MLP_SLOTS, 4]`, with hundreds of GeV brought down to a few units by a signed logarithm. */
function leadingMomenta(momenta: tf.Tensor): tf.Tensor {
  const padded = tf.concat([momenta, tf.zeros([momenta.shape[0], MLP_SLOTS, 4])], 1);
  const leading = tf.slice(padded, [0, BEAMS.length, 0], [-1, MLP_SLOTS, 4]);
  return tf.mul(tf.sign(leading), tf.log1p(tf.abs(leading)));
}

export function createModel(settings: Settings, seed: number): Model<JetBatch, JetStream> {
  const { net, logits } = createClassifier(settings, seed);
  // A layer makes its weights when it first sees an input. The beams alone will do.
  tf.tidy(() => void logits(collate([{ momenta: new Float64Array(), occupied: new Uint8Array(), isTop: false }])));

  async function logOdds(jets: Jet[]): Promise<number[]> {
    const output = tf.tidy(() => logits(collate(jets)));
    const values = await output.data().finally(() => output.dispose());
    return jets.map((_, jet) => values[CLASSES * jet + 1] - values[CLASSES * jet]);
  }

  return {
    net,
    loss: (batch) => tf.losses.softmaxCrossEntropy(batch.classes, logits(batch, true)),
    evaluate: (data) => measure(logOdds, data),
    illustrate: (data) => illustrate(logOdds, data),
  };
}

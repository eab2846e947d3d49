import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import * as ga from '../../src/index.js';
import { tokenCount, tokenizeArrays } from '../../src/ops/graphs/tokens.js';
import type { Network } from '../task.js';
import type { ArteryBatch } from './data.js';

const count = z.int().positive();
const shared = {
  numBlocks: count,
  checkpoint: z.boolean(),
  /** The network is given positions as multiples of this many centimetres. */
  lengthUnit: z.number().positive(),
};
const attention = z.strictObject({
  numHeads: count,
  increaseHiddenChannels: count,
  normalizerEps: z.number().positive(),
});

export const settingsSchema = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('gatr'),
    hiddenMvChannels: count,
    hiddenScalarChannels: count,
    attention,
    ...shared,
  }),
  z.strictObject({ kind: z.literal('transformer'), hiddenChannels: count, numHeads: count, ...shared }),
  z.strictObject({
    kind: z.literal('labGatr'),
    tokenMvChannels: count,
    hiddenMvChannels: count,
    attention,
    pooling: z.enum(['crossAttention', 'messagePassing']),
    /** Tokens for each vertex. */
    ratio: z.number().positive().max(1),
    /** A larger mesh gets a lower ratio, which keeps the time linear in its vertices. `null` sets no limit. */
    maxTokens: count.nullable(),
    ...shared,
  }),
]);
export type Settings = z.infer<typeof settingsSchema>;

export interface Regressor {
  readonly net: Network;
  /** `[1, vertices, 3]`, in units of the label scale. */
  readonly predict: (batch: ArteryBatch, training?: boolean) => tf.Tensor;
}

export function createRegressor(settings: Settings, seed: number): Regressor {
  const { numBlocks, checkpoint, lengthUnit } = settings;
  const common = { numBlocks, checkpoint, seed };
  const inUnits = (batch: ArteryBatch): ArteryBatch => ({ ...batch, positions: tf.div(batch.positions, lengthUnit) });
  switch (settings.kind) {
    case 'gatr': {
      const net = new ga.GATr({
        ...common,
        inputs: ['multivectors', 'scalars', 'setIds'],
        outMvChannels: 1,
        outScalarChannels: 1,
        hiddenMvChannels: settings.hiddenMvChannels,
        hiddenScalarChannels: settings.hiddenScalarChannels,
        attention: settings.attention,
        reinsertMvChannels: [0],
      });
      return {
        net,
        predict: (batch, training) => extract(net.apply([...embed(inUnits(batch)), batch.setIds], { training })),
      };
    }
    case 'transformer': {
      const sizes = {
        outChannels: 3,
        hiddenChannels: settings.hiddenChannels,
        numHeads: settings.numHeads,
        multiQuery: true,
      };
      const net = new ga.BaselineTransformer({ ...common, ...sizes, inputs: ['scalars', 'setIds'] });
      return {
        net,
        predict(batch, training) {
          const { positions, normals, distances, setIds } = inUnits(batch);
          return net.apply([tf.concat([positions, normals, distances], -1), setIds], { training }) as tf.Tensor;
        },
      };
    }
    case 'labGatr': {
      const { tokenMvChannels, hiddenMvChannels, pooling } = settings;
      const sizes = { tokenMvChannels, hiddenMvChannels, outMvChannels: 1, outScalarChannels: 1 };
      const net = new ga.LaBGATr({ ...common, ...sizes, pooling, attention: settings.attention });
      return {
        net,
        predict(batch, training) {
          const { centres, neighbours } = tokensOf(batch, settings);
          const scaled = inUnits(batch);
          return extract(
            net.apply([...embed(scaled), scaled.positions, centres, neighbours, batch.setIds], { training }),
          );
        },
      };
    }
  }
}

/** A batch's tensors were made from arrays, so that reading them waits for no device. */
function tokensOf(
  { positions, setIds }: ArteryBatch,
  { ratio, maxTokens }: Extract<Settings, { kind: 'labGatr' }>,
): ga.Tokens {
  const countOf = (vertices: number): number => Math.min(tokenCount(ratio, vertices), maxTokens ?? Infinity);
  const [coordinates, ids] = [positions.dataSync<'float32'>(), setIds.dataSync<'int32'>()];
  return tokenizeArrays(coordinates, ids, setIds.shape, { countOf, neighbours: 3, seed: 0 });
}

/** Three multivectors for each vertex: its point, its tangent plane and its distance from the inlet. The scalar is 0. */
function embed({ positions, normals, distances }: ArteryBatch): tf.Tensor[] {
  const channels = [ga.embedPoint(positions), ga.embedOrientedPlane(normals, positions), ga.embedScalar(distances)];
  return [tf.stack(channels, 2), tf.zerosLike(distances)];
}

function extract(outputs: unknown): tf.Tensor {
  return tf.squeeze(ga.extractOrientedPlane([outputs].flat()[0] as tf.Tensor), [2]);
}

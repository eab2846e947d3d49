import * as tf from '@tensorflow/tfjs';
import { assignStateDict } from '../../src/layers/state-dict.js';
import { boundsOf, rangeOf } from '../meshes/surface.js';
import type { Model } from '../task.js';
import { pack, type ArteryBatch, type ArteryData, type Sizes } from './data.js';
import { labelScaleOf, magnitudes, measure } from './metrics.js';
import { createRegressor, type Settings } from './networks.js';
import type { Artery } from './preprocess.js';
import { SURROGATE_NAME } from './source.js';

/** The root mean square of |wss| that GATr uses for Suk's single arteries, in dyn/cm². */
export const PUBLISHED_LABEL_SCALE = 53.836;
const SIZE_NAMES = ['inletDiameter', 'length', 'vertices'] as const;

/** What a model remembers of the data that it was trained on. */
export interface Provenance {
  readonly isSurrogate: boolean;
  /** The least and the most of each size. Absent for weights that were trained elsewhere. */
  readonly ranges?: Readonly<Record<keyof Sizes, readonly [number, number]>>;
}

export interface ArteryModel extends Model<ArteryBatch, ArteryData> {
  /** `[vertices, 3]`, in the units of the training labels. */
  predict(artery: Artery): Promise<Float32Array>;
  provenance(): Promise<Provenance>;
}

const ONE_VERTEX: Artery = {
  ...{ positions: new Float32Array(3), normals: new Float32Array(3), wss: new Float32Array(3) },
  ...{ distances: new Float32Array(1), mask: new Uint8Array(1), origins: new Int32Array(1) },
  ...{ triangles: new Int32Array(), inletDiameter: 0 },
};

export function createModel(settings: Settings, seed: number): ArteryModel {
  const { net, predict: forward } = createRegressor(settings, seed);
  // A layer makes its weights when it first sees an input.
  tf.tidy(() => void forward(pack([ONE_VERTEX])));
  const facts = tf.tidy(() => ({
    label_scale: tf.variable(tf.tensor([PUBLISHED_LABEL_SCALE]), false),
    size_ranges: tf.variable(tf.zeros([SIZE_NAMES.length, 2]), false),
    trained_on_surrogate: tf.variable(tf.tensor([0]), false),
  }));
  const stateDict = (): Record<string, tf.Variable> => ({ ...net.stateDict(), ...facts });

  async function predict(artery: Artery): Promise<Float32Array> {
    const placed = settings.kind === 'transformer' ? artery : centred(artery);
    const output = tf.tidy(() => tf.mul(forward(pack([placed])), facts.label_scale));
    return new Float32Array(await output.data().finally(() => output.dispose()));
  }

  return {
    net: {
      layer: net,
      stateDict,
      loadStateDict: (state) => assignStateDict('The arteries model', stateDict(), state),
      dispose() {
        tf.dispose(facts);
        return net.dispose();
      },
    },
    predict,

    calibrate(data) {
      const ranges = SIZE_NAMES.map((name) => rangeOf(data.entries.map(({ sizes }) => sizes[name])));
      tf.tidy(() => {
        facts.label_scale.assign(tf.tensor([data.kind === 'published' ? PUBLISHED_LABEL_SCALE : labelScaleOf(data)]));
        facts.size_ranges.assign(tf.tensor(ranges));
        facts.trained_on_surrogate.assign(tf.tensor([Number(data.synthetic)]));
      });
    },

    async provenance() {
      const [bounds, [flag]] = await Promise.all([facts.size_ranges.data(), facts.trained_on_surrogate.data()]);
      const ranges = Object.fromEntries(SIZE_NAMES.map((name, at) => [name, [bounds[2 * at], bounds[2 * at + 1]]]));
      return {
        isSurrogate: flag === 1,
        ranges: bounds.some(Boolean) ? (ranges as Provenance['ranges'] & object) : undefined,
      };
    },

    loss(batch) {
      const errors = tf.sub(forward(batch, true), tf.div(batch.wss, facts.label_scale));
      return tf.div(tf.sum(tf.mul(tf.square(errors), batch.mask)), tf.mul(tf.sum(batch.mask), 3));
    },
    weigh: async ({ mask }) => (await mask.data<'float32'>()).reduce((sum, isScored) => sum + isScored, 0),
    evaluate: async (data) => measure(predict, data, (await facts.label_scale.data())[0]),

    async illustrate(data) {
      const artery = await data.artery(0);
      const predicted = await predict(artery);
      return [
        {
          kind: 'mesh',
          title: `Magnitude of the wall shear stress, first artery${data.synthetic ? ` (${SURROGATE_NAME})` : ''}`,
          positions: artery.positions,
          triangles: artery.triangles,
          truth: magnitudes(artery.wss),
          predicted: magnitudes(predicted),
          error: magnitudes(predicted, artery.wss).map((error, vertex) => (artery.mask[vertex] ? error : NaN)),
        },
      ];
    },
  };
}

/** An equivariant network gives the same answer anywhere, but float32 is most exact near the origin. */
function centred(artery: Artery): Artery {
  const [least, most] = boundsOf(Float64Array.from(artery.positions));
  return { ...artery, positions: artery.positions.map((x, at) => x - (least[at % 3] + most[at % 3]) / 2) };
}

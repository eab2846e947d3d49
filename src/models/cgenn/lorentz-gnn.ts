import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { STA } from '../../algebra/algebra.js';
import type { Forward, Named } from '../../layers/base-layer.js';
import { activateScalars, denseStage, invariantsStage } from '../../layers/cgenn/scalar-stages.js';
import { linearStage } from '../../layers/cgenn/stages.js';
import { layerOptions, type LayerOptions } from '../../layers/layer-options.js';
import type { Scope } from '../../layers/scope.js';
import { moveRows, toPlain, toTiled } from '../../ops/cgenn/graded.js';
import { dropGrades } from '../../ops/dropout.js';
import { aggregating, gathering, readIndices } from '../../ops/graphs/indices.js';
import { positiveInteger, probability, type SchemaOf } from '../../ops/options.js';
import { CgennModel, normalizationInitOption } from './cgenn-model.js';
import { lorentzRound, MOMENTUM } from './lorentz-round.js';

const INPUTS = ['momenta', 'nodes', 'mask', 'edges'] as const;

/** Options of {@link LorentzCGGNN}. */
export interface LorentzCGGNNOptions extends LayerOptions<(typeof INPUTS)[number]> {
  /** The multivectors of a node. The default is 8. */
  readonly hiddenFeaturesX?: number;
  /** The scalars of a node. The default is 72. */
  readonly hiddenFeaturesH?: number;
  /** The default is 64. */
  readonly decoderFeatures?: number;
  /** The default is 2. */
  readonly numClasses?: number;
  /** The rounds of message passing. The default is 4. */
  readonly numLayers?: number;
  /** In the decoder. The default is 0.2. */
  readonly dropout?: number;
  /** As in `SteerableGeometricProductLayer`. The default is `null`. */
  readonly normalizationInit?: number | null;
  /** Whether a round adds to the nodes' state, or replaces it. The default is false. */
  readonly residual?: boolean;
  /** Of the messages that a node receives. The default is `mean`. */
  readonly aggregation?: 'mean' | 'sum';
  /** `fc`, the default, has fully connected products. `gpmlp` has a linear map, a gate and a product for each channel. */
  readonly layerType?: 'fc' | 'gpmlp';
  /** Whether the scalars gate the multivectors. The default is true. */
  readonly useInvariantsToUpdate?: boolean;
  /**
   * What a jet's sum is divided by. `padded`, the published default, is the length of the node axis, so that a jet's
   * logits depend on how it is padded. `nodes` is its number of unmasked nodes.
   */
  readonly pooling?: 'padded' | 'nodes';
}

const schema = z.strictObject({
  ...layerOptions(INPUTS),
  hiddenFeaturesX: positiveInteger.default(8),
  hiddenFeaturesH: positiveInteger.default(72),
  decoderFeatures: positiveInteger.default(64),
  numClasses: positiveInteger.default(2),
  numLayers: z.int().nonnegative().default(4),
  dropout: probability.default(0.2),
  normalizationInit: normalizationInitOption(null),
  residual: z.boolean().default(false),
  aggregation: z.enum(['mean', 'sum']).default('mean'),
  layerType: z.enum(['fc', 'gpmlp']).default('fc'),
  useInvariantsToUpdate: z.boolean().default(true),
  pooling: z.enum(['padded', 'nodes']).default('padded'),
} satisfies SchemaOf<LorentzCGGNNOptions>);

/**
 * Classifies jets of particles, as logits `[batch, classes]` that no Lorentz transformation or renumbering of the nodes
 * changes. `edges` has the receivers, then the senders, numbered through the whole batch. `mask` is 1 for a real node.
 */
export class LorentzCGGNN extends CgennModel<z.output<typeof schema>> {
  static readonly className = 'ga.LorentzCGGNN';
  protected override readonly algebra = STA;
  protected readonly defaultInputs = INPUTS;
  protected readonly signature = {
    momenta: ['batch', 'nodes', 4],
    nodes: ['batch', 'nodes', 'channels'],
    mask: ['batch', 'nodes'],
    edges: [2, 'edges'],
  };
  protected readonly outputAxes = ['batch', this.options.numClasses];

  constructor(options?: LorentzCGGNNOptions) {
    super(schema, options);
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { hiddenFeaturesX, hiddenFeaturesH, decoderFeatures, numClasses, numLayers, dropout, aggregation, pooling } =
      this.options;
    const scalarInputs = shapes.nodes?.[2] ?? 0;
    const embedH = denseStage(scope.child('embedding_h'), [scalarInputs], hiddenFeaturesH);
    const embedX = linearStage(scope.child('embedding_x'), [MOMENTUM], hiddenFeaturesX, { subspaces: false });
    let state = embedX.layout;
    const rounds = Array.from({ length: numLayers }, (_, t) => {
      const round = lorentzRound(scope.child(`CGLs.${t}`), state, scalarInputs, this.options);
      state = round.layout;
      return round;
    });
    const invariants = invariantsStage(scope, state);
    const decode = denseStage(
      scope.child('graph_dec.0'),
      [hiddenFeaturesH, invariants.layout.channels],
      decoderFeatures,
    );
    const classify = denseStage(scope.child('graph_dec.3'), [decoderFeatures], numClasses);

    return (inputs, random) => {
      const [fourVectors, raw] = this.floats(inputs, 'momenta', 'nodes');
      const [batch, size = 0] = raw.shape;
      const nodes = batch * size;
      const ends = readIndices(this.who, 'edges', inputs.edges as tf.Tensor, nodes);
      const [receivers, senders] = [ends.subarray(0, ends.length / 2), ends.subarray(ends.length / 2)];
      const toEdges = [gathering(nodes, receivers), gathering(nodes, senders), gathering(nodes, receivers, senders)];
      const momenta = toTiled(fourVectors, nodes, 1, 4);
      const scalars = toTiled(tf.mul(tf.sign(raw), tf.log1p(tf.abs(raw))), nodes, scalarInputs);
      const edgeMomenta = moveRows(momenta, toEdges[2], toEdges[0], toEdges[1]);
      const jets = {
        momenta,
        scalars,
        edgeMomenta,
        toEdges,
        toNodes: aggregating(nodes, receivers, aggregation),
        training: !!random,
      };

      let [h, x] = [embedH.run(scalars), embedX.run(momenta)];
      for (const round of rounds) [h, x] = round.run(h, x, jets);

      const mask = tf.expandDims(tf.cast(inputs.mask as tf.Tensor, 'float32'), 2);
      const shares = tf.div(mask, pooling === 'padded' ? size : tf.maximum(tf.sum(mask, 1, true), 1));
      const pooled = [h, invariants.run(x)].map((tiled) => {
        const width = tiled.shape[1] ?? 0;
        return toTiled(tf.sum(tf.mul(toPlain(tiled, nodes, [batch, size, width]), shares), 1), batch, width);
      });
      const decoded = {
        tensor: activateScalars(scope, decode.run(...pooled), 'relu'),
        mv: 0,
        scalars: decoderFeatures,
      };
      const { tensor } = random ? dropGrades(STA, decoded, batch, dropout, random) : decoded;
      return [toPlain(classify.run(tensor), batch, [batch, numClasses])];
    };
  }
}
tf.serialization.registerClass(LorentzCGGNN);

import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { EGA } from '../../algebra/algebra.js';
import type { Forward, Named } from '../../layers/base-layer.js';
import { blockStage } from '../../layers/cgenn/product-stages.js';
import { chain, linearStage, type Stage } from '../../layers/cgenn/stages.js';
import { layerOptions, type LayerOptions } from '../../layers/layer-options.js';
import type { Scope } from '../../layers/scope.js';
import { moveRows, scalarLayout, toPlain, toTiled, type Layout } from '../../ops/cgenn/graded.js';
import { aggregating, gathering, readIndices } from '../../ops/graphs/indices.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { CgennModel, normalizationInitOption } from './cgenn-model.js';
import { updateStage } from './residual.js';

const INPUTS = ['positions', 'velocities', 'charges', 'edgeAttributes', 'edges'] as const;

/** Options of {@link NBodyCGGNN}. */
export interface NBodyCGGNNOptions extends LayerOptions<(typeof INPUTS)[number]> {
  /** The default is 28. */
  readonly hiddenFeatures?: number;
  /** The rounds of message passing. The default is 3. */
  readonly numLayers?: number;
  /** Whether a round adds to the nodes' state, or replaces it. The default is true. */
  readonly residual?: boolean;
  /** As in `SteerableGeometricProductLayer`. The default is 0. */
  readonly normalizationInit?: number | null;
}

const schema = z.strictObject({
  ...layerOptions(INPUTS),
  hiddenFeatures: positiveInteger.default(28),
  numLayers: z.int().nonnegative().default(3),
  residual: z.boolean().default(true),
  normalizationInit: normalizationInitOption(0),
} satisfies SchemaOf<NBodyCGGNNOptions>);

/**
 * Predicts the positions `[batch, nodes, 3]` of charged particles. It commutes with rotations, mirrors, translations and
 * renumbering the nodes. `edges` has the receivers, then the senders, numbered within their own sample.
 */
export class NBodyCGGNN extends CgennModel<z.output<typeof schema>> {
  static readonly className = 'ga.NBodyCGGNN';
  protected override readonly algebra = EGA;
  protected readonly defaultInputs = INPUTS;
  protected readonly signature = {
    positions: ['batch', 'nodes', 3],
    velocities: ['batch', 'nodes', 3],
    charges: ['batch', 'nodes', 'channels'],
    edgeAttributes: ['batch', 'edges', 'channels of an edge'],
    edges: ['batch', 2, 'edges'],
  };
  protected readonly outputAxes = ['batch', 'nodes', 3];

  constructor(options?: NBodyCGGNNOptions) {
    super(schema, options);
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { hiddenFeatures, numLayers, residual, normalizationInit } = this.options;
    const [charge, attribute] = [shapes.charges, shapes.edgeAttributes].map((shape) => scalarLayout(shape?.[2] ?? 0));
    const network = (own: Scope, sources: Layout[]): Stage =>
      chain(blockStage(own.child('layers.0'), sources, hiddenFeatures, normalizationInit), (input) =>
        blockStage(own.child('layers.1'), [input], hiddenFeatures, normalizationInit),
      );

    const embedding = linearStage(scope.child('embedding'), [charge, { channels: 2, grades: [1] }], hiddenFeatures, {
      subspaces: false,
    });
    let state = embedding.layout;
    const rounds = Array.from({ length: numLayers }, (_, t) => {
      const edge = network(scope.child(`layers.${t}.edge_model`), [state, attribute]);
      const node = network(scope.child(`layers.${t}.node_model`), [state, edge.layout]);
      const update = updateStage(EGA, state, node.layout, residual);
      state = update.layout;
      return { edge, node, update };
    });
    const projection = linearStage(scope.child('projection.0'), [state], 1, { wanted: [1] });

    return (inputs) => {
      const [positions, velocities, charges, edgeAttributes] = this.floats(inputs, ...INPUTS.slice(0, 4));
      const [batch, size = 0] = positions.shape;
      const [nodes, [receivers, senders]] = [batch * size, this.readEdges(inputs.edges as tf.Tensor, size)];
      const [differences, means] = [gathering(nodes, receivers, senders), aggregating(nodes, receivers, 'mean')];
      const attributes = toTiled(edgeAttributes, receivers.length, attribute.channels);
      const vectors = tf.concat([tf.sub(positions, tf.mean(positions, 1, true)), velocities], 2);

      let h = embedding.run(toTiled(charges, nodes, charge.channels), toTiled(vectors, nodes, 2, 3));
      for (const { edge, node, update } of rounds) {
        const messages = edge.run(moveRows(h, differences)[0], attributes);
        h = update.run(h, node.run(h, moveRows(messages, means)[0]));
      }
      return [tf.add(positions, toPlain(projection.run(h), nodes, positions.shape, 3))];
    };
  }

  /** The receivers and the senders, numbered through the whole batch. */
  private readEdges(edges: tf.Tensor, size: number): Int32Array[] {
    const [[batch, , count = 0], local] = [edges.shape, readIndices(this.who, 'edges', edges, size)];
    return [0, 1].map((end) => {
      const nodes = new Int32Array(batch * count);
      for (let sample = 0; sample < batch; sample++) {
        for (let e = 0; e < count; e++)
          nodes[sample * count + e] = sample * size + local[(2 * sample + end) * count + e];
      }
      return nodes;
    });
  }
}
tf.serialization.registerClass(NBodyCGGNN);

/** The networks of "Geometric Clifford Algebra Networks", which serve as baselines. They are not equivariant. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { allGrades } from '../algebra/paths.js';
import type { SparseMatrix } from '../kernels/sparse-matrix.js';
import { conjugateLinearStage } from '../layers/grid/conjugate-linear.js';
import { gateOf } from '../layers/grid/gates.js';
import {
  GridLayer,
  gridOptions,
  tiledModule,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from '../layers/grid/grid-layer.js';
import type { Scope } from '../layers/scope.js';
import { concatenateChannels, moveRows, runFormula } from '../ops/cgenn/graded.js';
import { completeGraph } from '../ops/graphs/graph.js';
import { aggregating, gathering } from '../ops/graphs/indices.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';

/** On tiled tensors, whose channels follow each other. */
function perceptron(
  scope: Scope,
  inputs: readonly number[],
  widths: readonly number[],
): (...parts: tf.Tensor[]) => tf.Tensor {
  const { algebra } = scope;
  const blades = [...algebra.blades.keys()];
  const stages = widths.flatMap((outputs, i) => {
    const channels = i > 0 ? widths[i - 1] : inputs.reduce((sum, count) => sum + count);
    const linear = conjugateLinearStage(scope.child(i === 0 ? 'model.0' : `model.${i}.1`), channels, outputs, blades);
    if (i === widths.length - 1) return [linear];
    const { formula, weights } = gateOf(scope.child(`model.${i + 1}.0`), blades.length, blades, 'linear', [
      outputs,
      1,
      blades.length,
    ]);
    return [linear, (x: tf.Tensor) => runFormula(formula, outputs, [x, ...weights()])];
  });
  const layouts = inputs.map((channels) => ({ channels, grades: allGrades(algebra) }));
  return (...parts) => stages.reduce((x, stage) => stage(x), concatenateChannels(algebra, parts, layouts));
}

/** Options of {@link GCAMLP}. */
export interface GCAMLPOptions extends GridLayerOptions {
  readonly outChannels: number;
  /** The default is 128. */
  readonly hiddenChannels?: number;
  /** The default is 2 in GCAMLP, and 1 in the perceptrons of GCAGNN. */
  readonly hiddenLayers?: number;
}

const mlpSchema = z.strictObject({
  ...gridOptions,
  outChannels: positiveInteger,
  hiddenChannels: positiveInteger.default(128),
  hiddenLayers: positiveInteger.default(2),
} satisfies SchemaOf<GCAMLPOptions>);

function hiddenWidths({ hiddenLayers, hiddenChannels }: z.output<typeof mlpSchema>): number[] {
  return new Array<number>(hiddenLayers).fill(hiddenChannels);
}

/** `PGAConjugateLinear` layers with `MultiVectorAct` between, on `[batch, ..., channels, 16]`. It is not equivariant. */
export class GCAMLP extends GridLayer<z.output<typeof mlpSchema>> {
  static readonly className = 'ga.GCAMLP';

  constructor(options: GCAMLPOptions) {
    super(mlpSchema, options);
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    return tiledModule(perceptron(scope, [channels], [...hiddenWidths(this.options), this.options.outChannels]));
  }
}

/** Options of {@link GCAGNN}. */
export interface GCAGNNOptions extends GCAMLPOptions {
  /** The rounds of message passing. The default is 4. */
  readonly numLayers?: number;
  /** The default is 64. */
  readonly nodeChannels?: number;
  /** The default is 64. */
  readonly messageChannels?: number;
}

const gnnSchema = mlpSchema.extend({
  hiddenLayers: positiveInteger.default(1),
  numLayers: positiveInteger.default(4),
  nodeChannels: positiveInteger.default(64),
  messageChannels: positiveInteger.default(64),
});

function edgesOf(batch: number, items: number): { ends: SparseMatrix[]; sum: SparseMatrix } {
  const { receivers, senders, nodeCount } = completeGraph(new Array<number>(batch).fill(items));
  return {
    ends: [receivers, senders].map((nodes) => gathering(nodeCount, nodes)),
    sum: aggregating(nodeCount, receivers, 'sum'),
  };
}

/**
 * Message passing between all items of `[batch, items, channels, 16]`. One GCA-MLP makes a message from both ends, and
 * another updates an item from itself and the sum of its messages. It commutes with permutations of the items alone.
 */
export class GCAGNN extends GridLayer<z.output<typeof gnnSchema>> {
  static readonly className = 'ga.GCAGNN';
  protected override readonly gridAxes = [1];

  constructor(options: GCAGNNOptions) {
    super(gnnSchema, options);
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    const { numLayers, nodeChannels, messageChannels, outChannels } = this.options;
    const hidden = hiddenWidths(this.options);
    const rounds = Array.from({ length: numLayers }, (_, i) => {
      const [inputs, outputs] = [i === 0 ? channels : nodeChannels, i === numLayers - 1 ? outChannels : nodeChannels];
      return {
        message: perceptron(scope.child(`layers.${i}.message_mlp`), [inputs, inputs], [...hidden, messageChannels]),
        update: perceptron(scope.child(`layers.${i}.update_mlp`), [inputs, messageChannels], [...hidden, outputs]),
      };
    });
    return (field, training) => {
      const { ends, sum } = edgesOf(field.tensor.shape[0], field.grid[0]);
      const run = (nodes: tf.Tensor): tf.Tensor =>
        rounds.reduce((x, { message, update }) => update(x, ...moveRows(message(...moveRows(x, ...ends)), sum)), nodes);
      return tiledModule(run)(field, training);
    };
  }
}

for (const Layer of [GCAMLP, GCAGNN]) tf.serialization.registerClass<tf.layers.Layer>(Layer);

/** CGENN's three networks from a few vectors to one number. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { Algebra, EGA } from '../../algebra/algebra.js';
import type { Forward, Named } from '../../layers/base-layer.js';
import { fullyConnectedProductStage, productStage } from '../../layers/cgenn/product-stages.js';
import { denseStack } from '../../layers/cgenn/scalar-stages.js';
import { chain, linearStage, siluStage, type Stage } from '../../layers/cgenn/stages.js';
import { layerOptions, type LayerOptions } from '../../layers/layer-options.js';
import type { Scope } from '../../layers/scope.js';
import { lengthFormula } from '../../ops/cgenn/formulas.js';
import { runFormula, scalarLayout, toPlain, toTiled, type Layout } from '../../ops/cgenn/graded.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { CgennModel, normalizationInitOption } from './cgenn-model.js';

const CL5 = new Algebra({ p: 5 });

/** A model whose input is some vectors for each sample. */
abstract class VectorModel<Options extends { seed?: number }> extends CgennModel<Options> {
  protected readonly defaultInputs = ['points'];

  protected abstract createStage(scope: Scope, vectors: Layout): Stage;

  protected assemble(scope: Scope, { points: shape = [] }: Named<tf.Shape>): Forward {
    const { dimension } = this.algebra;
    const channels = tf.util.sizeFromShape(shape.slice(1) as number[]) / dimension;
    const { run } = this.createStage(scope, { channels, grades: [1] });
    return (inputs) => {
      const [points] = this.floats(inputs, 'points');
      const [batch] = points.shape;
      return [
        toPlain(
          run(toTiled(points, batch, channels, dimension)),
          batch,
          this.outputShapes({ points: points.shape })[0] as number[],
        ),
      ];
    };
  }
}

/** Options of {@link O3CGMLP} and {@link ConvexHullCGMLP}. */
export interface CGMLPOptions extends LayerOptions<'points'> {
  /** The default is 32. */
  readonly hiddenFeatures?: number;
  /** The default is 4. */
  readonly numLayers?: number;
  /** As in `SteerableGeometricProductLayer`. The default is 0. */
  readonly normalizationInit?: number | null;
}

const schema = z.strictObject({
  ...layerOptions(['points']),
  hiddenFeatures: positiveInteger.default(32),
  numLayers: positiveInteger.default(4),
  normalizationInit: normalizationInitOption(0),
} satisfies SchemaOf<CGMLPOptions>);

/** From vectors `[batch, vectors, 3]` to a pseudoscalar `[batch]`: rotations keep it, and mirrors negate it. */
export class O3CGMLP extends VectorModel<z.output<typeof schema>> {
  static readonly className = 'ga.O3CGMLP';
  protected override readonly algebra = EGA;
  protected readonly signature = { points: ['batch', 'channels', 3] };
  protected readonly outputAxes = ['batch'];

  constructor(options?: CGMLPOptions) {
    super(schema, options);
  }

  protected createStage(scope: Scope, vectors: Layout): Stage {
    const { hiddenFeatures, numLayers, normalizationInit } = this.options;
    return chain(
      fullyConnectedProductStage(scope.child('net.0'), [vectors], hiddenFeatures, { normalizationInit }),
      ...Array.from(
        { length: numLayers - 1 },
        (_, i) => (input: Layout) => siluStage(scope.child(`net.${i + 1}`), input),
      ),
      (input) =>
        fullyConnectedProductStage(scope.child(`net.${numLayers}`), [input], 1, { normalizationInit, wanted: [3] }),
    );
  }
}

/** From vectors `[batch, vectors, 5]` to a number `[batch]` that no rotation or mirror changes. */
export class ConvexHullCGMLP extends VectorModel<z.output<typeof schema>> {
  static readonly className = 'ga.ConvexHullCGMLP';
  protected override readonly algebra = CL5;
  protected readonly signature = { points: ['batch', 'channels', 5] };
  protected readonly outputAxes = ['batch'];

  constructor(options?: CGMLPOptions) {
    super(schema, options);
  }

  protected createStage(scope: Scope, vectors: Layout): Stage {
    const { hiddenFeatures: width, numLayers, normalizationInit } = this.options;
    return chain(
      linearStage(scope.child('net.0'), [vectors], width, { subspaces: false }),
      ...Array.from(
        { length: numLayers },
        (_, i) => (input: Layout) => productStage(scope.child(`net.${i + 1}`), input, { normalizationInit }),
      ),
      ({ grades }) => ({ layout: scalarLayout(width), run: (x) => runFormula(lengthFormula(CL5, grades), width, [x]) }),
      () => denseStack(scope.child('mlp'), [width, width, 1], 'silu'),
    );
  }
}

/** Options of {@link O5CGMLP}. */
export interface O5CGMLPOptions extends LayerOptions<'points'> {
  /** The channels of the product. The default is 8. */
  readonly hiddenFeatures?: number;
  /** The width of the dense layers. The default is 580. */
  readonly mlpFeatures?: number;
}

const o5Schema = z.strictObject({
  ...layerOptions(['points']),
  hiddenFeatures: positiveInteger.default(8),
  mlpFeatures: positiveInteger.default(580),
} satisfies SchemaOf<O5CGMLPOptions>);

/** From two vectors, one after the other in `[batch, 10]`, to a number `[batch, 1]` that no rotation or mirror changes. */
export class O5CGMLP extends VectorModel<z.output<typeof o5Schema>> {
  static readonly className = 'ga.O5CGMLP';
  protected override readonly algebra = CL5;
  protected readonly signature = { points: ['batch', 10] };
  protected readonly outputAxes = ['batch', 1];

  constructor(options?: O5CGMLPOptions) {
    super(o5Schema, options);
  }

  protected createStage(scope: Scope, vectors: Layout): Stage {
    const { hiddenFeatures, mlpFeatures } = this.options;
    return chain(
      linearStage(scope.child('gp.0'), [vectors], hiddenFeatures, { subspaces: false }),
      (input) => productStage(scope.child('gp.1'), input, { normalizationInit: 0, wanted: [0] }),
      () => denseStack(scope.child('mlp'), [hiddenFeatures, mlpFeatures, mlpFeatures, 1], 'relu'),
    );
  }
}

for (const Model of [O3CGMLP, ConvexHullCGMLP, O5CGMLP]) tf.serialization.registerClass<tf.layers.Layer>(Model);

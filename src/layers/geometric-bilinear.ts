import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { pointBlades } from '../algebra/points.js';
import { isIndefinite } from '../algebra/symmetry.js';
import { multiply, multiplyAndJoin } from '../ops/bilinear.js';
import type { Channels } from '../ops/features.js';
import { normalize } from '../ops/norms.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import type { Module } from './context.js';
import { joinReferenceOption, type JoinOptions } from './join-reference.js';
import {
  equivariantSettings,
  layerOptions,
  scalarChannels,
  type EquivariantLayerOptions,
  type OutputOptions,
} from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';
import { equiLinearWeights, project, projectAndDrop } from './projection.js';
import type { Scope } from './scope.js';

export function bilinearModule(
  scope: Scope,
  input: Channels,
  output: Channels,
  { hidden = output.mv, dropoutProb }: { hidden?: number; dropoutProb?: number | null },
): Module {
  const { who, algebra } = scope;
  const hasJoin = pointBlades(algebra) !== undefined;
  if (hasJoin && hidden % 2 !== 0) {
    throw new Error(
      `${who}: the bilinear layer has ${hidden} hidden channels, but half of them are joins. Choose an even number.`,
    );
  }
  const factor = { mv: hasJoin ? hidden / 2 : hidden, scalars: 0 };
  const names = ['linear_left', 'linear_right', ...(hasJoin ? ['linear_join_left', 'linear_join_right'] : [])];
  const layers = names.map((name) =>
    equiLinearWeights(scope.child(name), input, factor, {
      initialization: name === 'linear_right' ? 'almostUnitScalar' : 'default',
    }),
  );
  const toFactors = project(scope, [input], layers);
  const sources = [{ mv: hidden, scalars: 0 }, ...(input.scalars > 0 ? [{ ...input, scalarsOnly: true }] : [])];
  const outWeights = equiLinearWeights(scope.child('linear_out'), { mv: hidden, scalars: input.scalars }, output);
  const linearOut = projectAndDrop(
    scope,
    sources,
    outWeights,
    dropoutProb,
    isIndefinite(algebra) ? (x) => normalize(algebra, x) : undefined,
  );

  return (x, context, residual) => {
    const { reference } = context;
    if (reference && reference.shape[1] !== 1 && reference.shape[1] !== factor.mv) {
      throw new Error(
        `${who}: joinReference has ${reference.shape[1]} channels. Give it 1, or one for each of the ${factor.mv} joins.`,
      );
    }
    const factors = toFactors([x]);
    const products = reference
      ? multiplyAndJoin(algebra, factors, reference)
      : multiply(algebra, factors[0], factors[1]);
    return linearOut(input.scalars > 0 ? [products, x] : [products], context, residual);
  };
}

/** Options of {@link GeometricBilinear}. */
export interface GeometricBilinearOptions
  extends EquivariantLayerOptions<'multivectors' | 'scalars' | 'joinReference'>, OutputOptions, JoinOptions {
  /** The number of products and joins together, which must be even if there are joins. By default, `outMvChannels`. */
  readonly hiddenMvChannels?: number;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars', 'joinReference']),
  ...equivariantSettings,
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  hiddenMvChannels: positiveInteger.optional(),
  joinReference: joinReferenceOption,
} satisfies SchemaOf<GeometricBilinearOptions>);

/**
 * Geometric products of linear maps of the input, followed by one more linear map. In a projective algebra half of the
 * products are joins. Under an indefinite metric a layer norm comes last. It maps multivectors
 * `[..., channels, blades]` and scalars `[..., channels]` to other channels, and commutes with every versor.
 */
export class GeometricBilinear extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.GeometricBilinear';
  protected override readonly hasJoin = true;

  constructor(options: GeometricBilinearOptions) {
    super(schema, options);
  }

  protected override outputChannels(): Channels {
    return { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };
  }

  protected createModule(scope: Scope, input: Channels): Module {
    return bilinearModule(scope, input, this.outputChannels(), { hidden: this.options.hiddenMvChannels });
  }
}
tf.serialization.registerClass(GeometricBilinear);

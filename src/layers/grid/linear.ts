import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { ONES, type LinearPlan, type Region } from '../../kernels/linear-plan.js';
import { linear } from '../../kernels/linear.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import type { Scope } from '../scope.js';
import {
  GridLayer,
  gridOptions,
  requiredAlgebra,
  tiledModule,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from './grid-layer.js';

/** Options of {@link CliffordLinear}. */
export interface CliffordLinearOptions extends GridLayerOptions {
  readonly algebra: Algebra;
  readonly outChannels: number;
  /** Whether to add a whole multivector to each channel. The default is true. */
  readonly bias?: boolean;
}

const schema = z.strictObject({
  ...gridOptions,
  algebra: requiredAlgebra,
  outChannels: positiveInteger,
  bias: z.boolean().default(true),
} satisfies SchemaOf<CliffordLinearOptions>);

/** Each blade of the weight is one matrix, used once for each term of the Cayley table that it is the right factor of. */
function planOf({ blades, bladeCount, cayley }: Algebra, inputs: number, outputs: number, bias: boolean): LinearPlan {
  const matrices = blades.map(({ index }): Region => ({
    ...{ weight: 0, offset: index * outputs * inputs, outStride: inputs, inStride: 1, outputs, inputs },
    uses: cayley.terms
      .filter(({ right }) => right === index)
      .map(({ left, out, coefficient }) => ({
        input: 0,
        from: left * inputs,
        output: 0,
        to: out * outputs,
        coefficient,
      })),
  }));
  const biases = blades.map(({ index }): Region => ({
    ...{ weight: 1, offset: index * outputs, outStride: 1, inStride: 1, outputs, inputs: 1 },
    uses: [{ input: ONES, from: 0, output: 0, to: index * outputs, coefficient: 1 }],
  }));
  return {
    inputs: [bladeCount * inputs],
    outputs: [bladeCount * outputs],
    weights: [[bladeCount, outputs, inputs], ...(bias ? [[bladeCount, outputs]] : [])],
    regions: [...matrices, ...(bias ? biases : [])],
  };
}

/** Sums the geometric products x W over the channels of `[batch, ..., channels, blades]`. The free W is not equivariant. */
export class CliffordLinear extends GridLayer<z.output<typeof schema>> {
  static readonly className = 'ga.CliffordLinear';

  constructor(options: CliffordLinearOptions) {
    super(schema, options);
  }

  protected createModule(scope: Scope, { channels, components }: FieldSizes): FieldModule {
    const plan = planOf(this.algebra, channels, this.options.outChannels, this.options.bias);
    const weights = plan.weights.map((shape, i) =>
      scope.uniform(['weight', 'bias'][i], [...shape], 1 / Math.sqrt(channels * components)),
    );
    return tiledModule((x) => linear.run([x, ...weights.map((weight) => weight.read())], plan)[0]);
  }
}

tf.serialization.registerClass(CliffordLinear);

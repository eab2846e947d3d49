import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { SparseTable } from '../../algebra/table.js';
import type { Shape } from '../../kernels/operation.js';
import { halfOfModes, planFourier, type Mode } from '../../ops/grid/fourier.js';
import {
  checkFourierTransform,
  checkModes,
  cliffordRule,
  cornerModes,
  filterModes,
  realRule,
} from '../../ops/grid/spectral.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import type { Scope } from '../scope.js';
import {
  GridLayer,
  gridOptions,
  perAxis,
  perAxisOption,
  requiredAlgebra,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
  type PerAxis,
} from './grid-layer.js';

export type SpectralMaker = (scope: Scope, inputs: number, outputs: number, modes: readonly number[]) => FieldModule;

const planOf = memoize((modes: readonly Mode[], grid: Shape, mirrored: boolean) => planFourier(grid, modes, mirrored));

export const cliffordSpectral: SpectralMaker = (scope, inputs, outputs, modes) => {
  const [kept, { bladeCount }, half] = [cornerModes(modes), scope.algebra, 0.5 / (inputs * outputs)];
  const weights = scope.uniform('weights', [bladeCount, outputs, inputs, ...modes.map((m) => 2 * m)], half, half);
  return (x) =>
    filterModes(
      x,
      planOf(kept, x.grid, false),
      cliffordRule(scope.algebra),
      tf.reshape(weights.read(), [bladeCount, outputs, inputs, kept.length]),
    );
};

const COMPLEX_RULE = realRule(SparseTable.fromDense([[[1], [1]]]), (component) => component === 1);

/** The layer of a Fourier neural operator, with a complex weight for each pair of opposite modes. */
export const realSpectral: SpectralMaker = (scope, inputs, outputs, modes) => {
  const [kept, half] = [halfOfModes(modes), 0.5 / (inputs * outputs)];
  const weights = scope.uniform('weights', [2, outputs, inputs, kept.length], half, half);
  return (x) => filterModes(x, planOf(kept, x.grid, true), COMPLEX_RULE, weights.read());
};

/** Options of {@link CliffordSpectralConv2d} and its like. */
export interface CliffordSpectralConvOptions extends GridLayerOptions {
  /** One of two generators, or one whose pseudoscalar squares to −1, such as `[1, 1, 1]`. */
  readonly algebra: Algebra;
  /** By default, as many as come in. */
  readonly outChannels?: number;
  /** The frequencies from −modes to modes − 1 are kept. An axis needs twice as many points. */
  readonly modes: PerAxis;
  /** If false, there are no weights, and the layer only cuts off the other frequencies. The default is true. */
  readonly multiply?: boolean;
}

const schema = z.strictObject({
  ...gridOptions,
  algebra: requiredAlgebra,
  outChannels: positiveInteger.optional(),
  modes: perAxisOption(),
  multiply: z.boolean().default(true),
} satisfies SchemaOf<CliffordSpectralConvOptions>);

abstract class CliffordSpectralConv extends GridLayer<z.output<typeof schema>> {
  constructor(options: CliffordSpectralConvOptions) {
    super(schema, options);
    checkFourierTransform(this.who, this.algebra);
  }

  protected override outputGrid({ grid, channels }: FieldSizes): tf.Shape {
    const { modes, multiply, outChannels = channels } = this.options;
    checkModes(this.who, perAxis(this.who, 'modes', modes, grid.length), grid);
    if (multiply || outChannels === channels) return grid;
    throw new Error(
      `${this.who}: without multiply, the ${channels} channels cannot become ${outChannels}. Leave out outChannels.`,
    );
  }

  protected createModule(scope: Scope, { grid, channels }: FieldSizes): FieldModule {
    const modes = perAxis(this.who, 'modes', this.options.modes, grid.length);
    if (this.options.multiply) return cliffordSpectral(scope, channels, this.options.outChannels ?? channels, modes);
    const kept = cornerModes(modes);
    return (x) => filterModes(x, planOf(kept, x.grid, false), cliffordRule(this.algebra));
  }
}

/**
 * Multiplies each low mode of the Clifford Fourier transform of `[batch, height, width, channels, blades]` by free
 * multivectors. It does not commute with rotations, and with periodic shifts only in the algebra `[-1, -1]` of the
 * algebras of two generators.
 */
export class CliffordSpectralConv2d extends CliffordSpectralConv {
  static readonly className = 'ga.CliffordSpectralConv2d';
  protected override readonly gridAxes = [2];
}

/**
 * {@link CliffordSpectralConv2d} on `[batch, depth, height, width, channels, blades]`. With three generators it
 * commutes with periodic shifts. It does not commute with rotations.
 */
export class CliffordSpectralConv3d extends CliffordSpectralConv {
  static readonly className = 'ga.CliffordSpectralConv3d';
  protected override readonly gridAxes = [3];
}

for (const Layer of [CliffordSpectralConv2d, CliffordSpectralConv3d])
  tf.serialization.registerClass<tf.layers.Layer>(Layer);

import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { EGA, PLANE, type Algebra } from '../../algebra/algebra.js';
import { selectionMap, transposeMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { bladesOf, type Grades } from '../../algebra/paths.js';
import type { Shape } from '../../kernels/operation.js';
import { transposeMatrix } from '../../kernels/sparse-matrix.js';
import { OUTSIDE } from '../../kernels/stencil.js';
import { cliffordMaker } from '../../layers/grid/convolution-modules.js';
import {
  checkDivides,
  GridLayer,
  gridOptions,
  perAxis,
  requiredAlgebra,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from '../../layers/grid/grid-layer.js';
import { WHITENING_DEFAULTS, whiteningModule } from '../../layers/grid/norm-modules.js';
import { cliffordSpectral } from '../../layers/grid/spectral.js';
import type { Scope } from '../../layers/scope.js';
import { resample, resamplingMatrix } from '../../ops/grid/field.js';
import { activateComponents, splitComponents } from '../../ops/grid/pointwise.js';
import { checkFourierTransform, checkModes } from '../../ops/grid/spectral.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { blockOptions, BLOCKS, defaultModes, networkOf, type BlockOptions } from './blocks.js';

/** Options of {@link CliffordMaxwellNet3d}. */
export interface CliffordMaxwellNet3dOptions extends GridLayerOptions, BlockOptions {
  /** It has one generator for each grid axis. By default they all square to 1. */
  readonly algebra?: Algebra;
  /** Whether the blocks have whitening group norms. The default is false. */
  readonly norm?: boolean;
  /** The channels in one group of those norms. The default is 1. */
  readonly groupSize?: number;
  /** Zeros appended to each grid axis inside the network: 9 in two dimensions, and 2 in three. Periodic data needs none. */
  readonly padding?: number;
}

/** Options of {@link CliffordFluidNet2d}. */
export interface CliffordFluidNet2dOptions extends CliffordMaxwellNet3dOptions {
  /** Whether the convolutions rotate, in the algebra `[-1, -1]`. The default is false. */
  readonly rotation?: boolean;
}

const maxwellSchema = z.strictObject({
  ...gridOptions,
  ...blockOptions,
  block: z.enum(BLOCKS).default('fourier'),
  algebra: requiredAlgebra.default(EGA),
  norm: z.boolean().default(false),
  groupSize: positiveInteger.default(1),
  padding: z.int().nonnegative().default(2),
} satisfies SchemaOf<CliffordMaxwellNet3dOptions>);

const fluidSchema = maxwellSchema.extend({
  block: blockOptions.block,
  algebra: requiredAlgebra.default(PLANE),
  padding: z.int().nonnegative().default(9),
  rotation: z.boolean().default(false),
});

const gradeMaps = memoize((algebra: Algebra, grades: Grades) => {
  const extract = selectionMap(
    algebra.bladeCount,
    bladesOf(algebra, grades).map(({ index }) => index),
  );
  return { embed: [transposeMap(extract)], extract: [extract] };
});

const paddingOf = memoize(({ padding }: { padding: number }, grid: Shape) =>
  resamplingMatrix(
    grid,
    grid.map((length) => Array.from({ length: length + padding }, (_, i) => (i < length ? i : OUTSIDE))),
  ),
);

abstract class CliffordNet extends GridLayer<z.output<typeof maxwellSchema> & { rotation?: boolean }> {
  protected abstract override readonly gridAxes: readonly number[];
  /** Those that the input and the output have. */
  protected abstract readonly grades: Grades;

  protected override lastAxis(): number {
    const {
      algebra,
      gridAxes: [axes],
    } = this;
    if (algebra.dimension === axes) return bladesOf(algebra, this.grades).length;
    throw new Error(
      `${this.who}: ${algebra.toString()} has ${algebra.dimension} generators. Pass an algebra with ${axes}.`,
    );
  }

  protected override outputGrid({ grid }: FieldSizes): tf.Shape {
    const { who, algebra, options } = this;
    cliffordMaker(who, algebra, options.rotation ?? false);
    if (options.norm) checkDivides(who, 'groupSize', options.groupSize, options.hiddenChannels, 'hidden');
    if (options.block === 'fourier') {
      checkFourierTransform(who, algebra);
      checkModes(who, this.modes, grid, options.padding);
    }
    return grid;
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    const { who, algebra, options } = this;
    const { hiddenChannels, groupSize, padding } = options;
    const norm = (own: Scope): FieldModule =>
      whiteningModule(own, hiddenChannels, algebra.bladeCount, { ...WHITENING_DEFAULTS, groupSize });
    const [encoder, blocks, decoder] = networkOf(scope, channels, options, {
      convolution: cliffordMaker(who, algebra, options.rotation ?? false),
      spectral: cliffordSpectral,
      norm: options.norm ? norm : undefined,
      modes: this.modes,
    });
    const padded: FieldModule = (x, training) => {
      const matrix = paddingOf(options, x.grid);
      const y = blocks(
        resample(
          x,
          matrix,
          x.grid.map((length) => length + padding),
        ),
        training,
      );
      return resample(y, transposeMatrix(matrix), x.grid);
    };
    const { embed, extract } = gradeMaps(algebra, this.grades);
    return (x, training) => {
      const hidden = encoder(splitComponents(activateComponents(x, options.activation), embed)[0], training);
      return splitComponents(decoder((padding > 0 ? padded : blocks)(hidden, training), training), extract)[0];
    };
  }

  private get modes(): readonly number[] {
    const [axes] = this.gridAxes;
    return perAxis(this.who, 'modes', this.options.modes ?? defaultModes(axes), axes);
  }
}

/**
 * A Clifford ResNet, or with Fourier blocks a Clifford Fourier neural operator, on `[batch, height, width, channels, 3]`:
 * a scalar and a vector in each channel. It is not equivariant.
 */
export class CliffordFluidNet2d extends CliffordNet {
  static readonly className = 'ga.CliffordFluidNet2d';
  protected readonly gridAxes = [2];
  protected readonly grades = [0, 1];

  constructor(options: CliffordFluidNet2dOptions) {
    super(fluidSchema, options);
  }
}

/**
 * The same on `[batch, x, y, z, channels, 6]`, by default with Fourier blocks: the vector e1, e2, e3 and the bivector
 * e12, e13, e23 in each channel. It is not equivariant.
 */
export class CliffordMaxwellNet3d extends CliffordNet {
  static readonly className = 'ga.CliffordMaxwellNet3d';
  protected readonly gridAxes = [3];
  protected readonly grades = [1, 2];

  constructor(options: CliffordMaxwellNet3dOptions) {
    super(maxwellSchema, options);
  }
}

for (const Layer of [CliffordFluidNet2d, CliffordMaxwellNet3d]) tf.serialization.registerClass<tf.layers.Layer>(Layer);

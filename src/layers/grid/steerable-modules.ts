/** Kernels that are equivariant functions of an offset or a wave vector, as in Clifford-steerable CNNs. */
import * as tf from '@tensorflow/tfjs';
import { EGA, PLANE, type Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import type { Shape } from '../../kernels/operation.js';
import { constant, type Constants } from '../../kernels/portable/tables.js';
import { toMatrix } from '../../kernels/portable/tiles.js';
import { rowwise } from '../../kernels/rowwise.js';
import { sizeOf } from '../../ops/broadcast.js';
import { toTiled } from '../../ops/cgenn/graded.js';
import { convolve } from '../../ops/grid/convolve.js';
import { combinations } from '../../ops/grid/field.js';
import { halfOfModes, planFourier } from '../../ops/grid/fourier.js';
import { filterModes } from '../../ops/grid/spectral.js';
import { KERNEL_GRADES, steerableProduct } from '../../ops/grid/steerable.js';
import type { Window } from '../../ops/grid/window.js';
import { productStage } from '../cgenn/product-stages.js';
import { chain, linearStage, siluStage } from '../cgenn/stages.js';
import type { Scope } from '../scope.js';
import type { FieldModule } from './grid-layer.js';

export function euclideanAlgebra(axes: number): Algebra {
  return axes === 2 ? PLANE : EGA;
}

export interface KernelSizes {
  readonly inputs: number;
  readonly outputs: number;
  /** The width of the network that gives the kernel. */
  readonly kernelChannels: number;
}

/** The network sees a vector v of the unit ball as the channels cos(π n |v|) (1 + v). */
const RADIAL_WAVES = 6;

function embed(vectors: readonly (readonly number[])[]): Constants {
  const values = vectors.flatMap((v) =>
    Array.from({ length: RADIAL_WAVES }, (_, n) =>
      [1, ...v].map((part) => part * Math.cos(Math.PI * n * Math.hypot(...v))),
    ).flat(),
  );
  return { values: Float32Array.from(values), shape: [vectors.length, RADIAL_WAVES, vectors[0].length + 1] };
}

/** From embedded vectors to the weights `[components, outputs, inputs, vectors]`. An output sums `fanIn` products. */
function kernelNetwork(
  scope: Scope,
  { inputs, outputs, kernelChannels }: KernelSizes,
  fanIn: number,
): (vectors: Constants) => tf.Tensor {
  const { table, paths, weights: definition } = steerableProduct(scope.algebra);
  const network = chain(
    linearStage(scope.child('kernel.0'), [{ channels: RADIAL_WAVES, grades: KERNEL_GRADES }], kernelChannels),
    (input) => siluStage(scope.child('kernel.1'), input),
    (input) => productStage(scope.child('kernel.2'), input, { normalizationInit: 0, wanted: KERNEL_GRADES }),
    (input) => linearStage(scope.child('kernel.3'), [input], outputs * inputs),
  );
  const weight = scope.normal('weight', [outputs, inputs, paths], 1);
  const spec = { formula: definition, channels: [outputs * inputs], settings: [1 / Math.sqrt(fanIn)] };
  return (vectors) => {
    const [count, channels, components] = vectors.shape;
    const kernel = network.run(toTiled(constant(vectors), count, channels, components));
    return tf.reshape(toMatrix(rowwise.run([kernel, weight.read()], spec)[0], count), [
      table.shape[1],
      outputs,
      inputs,
      count,
    ]);
  };
}

/** @param window It has the same odd number of taps on every axis. */
export function steerableConvolution(scope: Scope, sizes: KernelSizes, window: Window, hasBias: boolean): FieldModule {
  const taps = window.axes.map((axis) => axis.taps);
  const corner = Math.max(1, Math.hypot(...taps.map((count) => (count - 1) / 2)));
  const offsets = embed(
    combinations(taps.map((count) => Array.from({ length: count }, (_, tap) => (tap - (count - 1) / 2) / corner))),
  );
  const kernel = kernelNetwork(scope, sizes, sizes.inputs * sizeOf(taps));
  const bias = hasBias ? scope.uniform('bias', [sizes.outputs, 1], 0) : undefined;
  const spec = { table: steerableProduct(scope.algebra).table, window, groups: 1 };
  return (x) =>
    convolve(
      scope.who,
      x,
      spec,
      kernel(offsets),
      bias &&
        tf.pad(bias.read(), [
          [0, 0],
          [0, x.components - 1],
        ]),
    );
}

/** The cells of the grid are squares, so a wave vector counts its cycles over the length of the shortest axis. */
const ballOfModes = memoize(({ modes }: { modes: number }, grid: Shape) => {
  const lengths = grid.map((length) => (modes * length) / Math.min(...grid));
  const vectorOf = (mode: readonly number[]): number[] => mode.map((k, axis) => k / lengths[axis]);
  // The margin keeps rounding from deciding about modes on the sphere, which could differ between the axes.
  const kept = halfOfModes(lengths.map(Math.ceil)).filter((mode) => Math.hypot(...vectorOf(mode)) < 1 - 1e-9);
  return { plan: planFourier(grid, kept, true), vectors: embed(kept.map(vectorOf)) };
});

export function steerableSpectral(scope: Scope, sizes: KernelSizes, modes: number): FieldModule {
  const [kernel, ball] = [kernelNetwork(scope, sizes, sizes.inputs), { modes }];
  return (x) => {
    const { plan, vectors } = ballOfModes(ball, x.grid);
    return filterModes(x, plan, steerableProduct(scope.algebra).rule, kernel(vectors));
  };
}

/**
 * Fourier coefficients of a few modes, on a grid of any size. Each axis is multiplied by the cosines and sines that are
 * needed, and the products of those are then combined into the cosine and sine of each wave vector.
 */
import * as tf from '@tensorflow/tfjs';
import { axisProduct } from '../../kernels/axis-product.js';
import type { Shape } from '../../kernels/operation.js';
import type { Constants } from '../../kernels/portable/tables.js';
import { sparseMatrix, type SparseMatrix } from '../../kernels/sparse-matrix.js';
import { sparseRowsOfEach } from '../../kernels/sparse-rows.js';
import { sizeOf } from '../broadcast.js';
import { combinations, type Field } from './field.js';

/** Whole cycles along each axis. */
export type Mode = readonly number[];

export interface FourierPlan {
  readonly grid: Shape;
  /** For each axis, the rows cos 0, cos 1, sin 1, cos 2, … */
  readonly waves: readonly Constants[];
  readonly analysis: SparseMatrix;
  readonly synthesis: SparseMatrix;
}

function wavesOf(length: number, highest: number): Constants {
  const values = Float32Array.from({ length: (2 * highest + 1) * length }, (_, i) => {
    const row = Math.floor(i / length);
    const angle = (2 * Math.PI * ((Math.ceil(row / 2) * (i % length)) % length)) / length;
    return row > 0 && row % 2 === 0 ? Math.sin(angle) : Math.cos(angle);
  });
  return { values, shape: [2 * highest + 1, length] };
}

/** @param mirrored Whether each mode but 0 also stands for its opposite, as in the spectrum of a real field. */
export function planFourier(grid: Shape, modes: readonly Mode[], mirrored: boolean): FourierPlan {
  const waves = grid.map((length, axis) =>
    wavesOf(
      length,
      modes.reduce((most, k) => Math.max(most, Math.abs(k[axis])), 0),
    ),
  );
  const heights = waves.map(({ shape }) => shape[0]);
  const [parts, products, signs, shares]: number[][] = [[], [], [], []];
  modes.forEach((mode, n) => {
    // exp(iθ) is the product over the axes of cos θₐ + i sin θₐ.
    for (const isSine of combinations(mode.map((k) => (k === 0 ? [false] : [false, true])))) {
      const sines = mode.filter((_, axis) => isSine[axis]);
      const sign = sines.reduce((product, k) => product * Math.sign(k), sines.length % 4 < 2 ? 1 : -1);
      parts.push(2 * n + (sines.length % 2));
      products.push(
        mode.reduce((at, k, axis) => at * heights[axis] + Math.max(0, 2 * Math.abs(k) - Number(!isSine[axis])), 0),
      );
      signs.push(sign);
      shares.push((sign * (mirrored && mode.some(Boolean) ? 2 : 1)) / sizeOf(grid));
    }
  });
  return {
    grid,
    waves,
    analysis: sparseMatrix(2 * modes.length, sizeOf(heights), { row: parts, column: products, weight: signs }),
    synthesis: sparseMatrix(sizeOf(heights), 2 * modes.length, { row: products, column: parts, weight: shares }),
  };
}

function alongAxes(x: tf.Tensor, { grid, waves }: FourierPlan, transposed: boolean): tf.Tensor {
  const [batch, , features = 0] = x.shape;
  const heights = waves.map(({ shape }) => shape[0]);
  // The last axis goes first and comes back last: while the array is large, its rows are then close together.
  const axes = transposed ? [...grid.keys()] : [...grid.keys()].reverse();
  for (const axis of axes) {
    const shape = [
      batch * sizeOf(grid.slice(0, axis)),
      (transposed ? heights : grid)[axis],
      sizeOf(heights.slice(axis + 1)) * features,
    ];
    [x] = axisProduct.run([tf.reshape(x, shape)], { matrix: waves[axis], transposed });
  }
  return tf.reshape(x, [batch, sizeOf(transposed ? grid : heights), features]);
}

/** `[batch, modes, 2, channels, components]`: the sums of the field times the cosine, and times the sine, of each mode. */
export function analyse({ tensor, channels, components }: Field, plan: FourierPlan): tf.Tensor {
  const [spectrum] = sparseRowsOfEach.run([alongAxes(tensor, plan, false)], plan.analysis);
  return tf.reshape(spectrum, [tensor.shape[0], plan.analysis.rows / 2, 2, channels, components]);
}

/** The field that has these coefficients, and no others. */
export function synthesise(spectrum: tf.Tensor, plan: FourierPlan): Field {
  const [batch, modes, , channels, components] = spectrum.shape as number[];
  const [products] = sparseRowsOfEach.run(
    [tf.reshape(spectrum, [batch, 2 * modes, channels * components])],
    plan.synthesis,
  );
  return { tensor: alongAxes(products, plan, true), grid: plan.grid, channels, components };
}

/** One mode of each pair k, −k, with each entry smaller than its `limit`. */
export function halfOfModes(limits: readonly number[]): Mode[] {
  const ranges = limits.map((limit) => Array.from({ length: 2 * limit - 1 }, (_, i) => i + 1 - limit));
  return combinations(ranges).filter((mode) => (mode.find(Boolean) ?? 0) >= 0);
}

/** Spectral convolution: each Fourier mode that is kept is multiplied by weights of its own. */
import * as tf from '@tensorflow/tfjs';
import { PLANE, type Algebra } from '../../algebra/algebra.js';
import { diagonalMap, linearMap, type MapEntry } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { SparseTable } from '../../algebra/table.js';
import { modeProduct } from '../../kernels/mode-product.js';
import type { ModeRule } from '../../kernels/mode-rule.js';
import { matrixOfMap } from '../../kernels/portable/matrices.js';
import { constant } from '../../kernels/portable/tables.js';
import { combinations, swapAxes, type Field } from './field.js';
import { analyse, synthesise, type FourierPlan, type Mode } from './fourier.js';

/** The algebra whose pseudoscalar, as a right factor, is the imaginary unit. In two dimensions it is always Cl(2). */
function complexStructureOf(algebra: Algebra): Algebra {
  return algebra.dimension === 2 ? PLANE : algebra;
}

export function checkFourierTransform(who: string, algebra: Algebra): void {
  const { square } = complexStructureOf(algebra).blades[algebra.bladeCount - 1];
  if (square === -1) return;
  throw new Error(
    `${who}: ${algebra.toString()} has no Clifford Fourier transform, since its pseudoscalar squares to ${square} and ` +
      'not to −1. Use an algebra of two generators, or one such as [1, 1, 1] or [1, -1, -1].',
  );
}

export function checkModes(who: string, modes: readonly number[], grid: tf.Shape, padding = 0): void {
  grid.forEach((length, axis) => {
    if (length === null || 2 * modes[axis] <= length + padding) return;
    throw new Error(
      `${who}: ${modes[axis]} modes need ${2 * modes[axis]} points, but grid axis ${axis} has ${length + padding}` +
        `${padding > 0 ? ' with its padding' : ''}. Use at most ${Math.floor((length + padding) / 2)} modes there.`,
    );
  });
}

/** 0 … m − 1 and then −m … −1 on each axis, in the order of the weights. */
export function cornerModes(modes: readonly number[]): Mode[] {
  return combinations(modes.map((m) => Array.from({ length: 2 * m }, (_, j) => (j < m ? j : j - 2 * m))));
}

/** The transform is X = C − i S. Of the product Y, the cosine takes Y and the sine i Y. */
export const cliffordRule = memoize((algebra: Algebra): ModeRule => {
  const { bladeCount } = algebra;
  const same = algebra.blades.map(({ index }): MapEntry => ({ from: index, to: index, coefficient: 1 }));
  const timesI = complexStructureOf(algebra).cayley.terms.filter(({ right }) => right === bladeCount - 1);
  return {
    before: linearMap(2 * bladeCount, bladeCount, [
      ...same,
      ...timesI.map(({ left, out, coefficient }) => ({ from: bladeCount + left, to: out, coefficient: -coefficient })),
    ]),
    table: algebra.cayley,
    after: linearMap(bladeCount, 2 * bladeCount, [
      ...same,
      ...timesI.map(({ left, out, coefficient }) => ({ from: left, to: bladeCount + out, coefficient })),
    ]),
  };
});

/** The rule of a real convolution, whose imaginary unit is no blade. A component of the weight is real or imaginary. */
export function realRule(
  { shape: [size, components], terms }: SparseTable,
  isImaginary: (component: number) => boolean,
): ModeRule {
  const identity = diagonalMap(new Array<number>(2 * size).fill(1));
  // (C − i S) i = S + i C
  const both = terms.flatMap((term) =>
    isImaginary(term.right)
      ? [
          { ...term, left: size + term.left },
          { ...term, out: size + term.out, coefficient: -term.coefficient },
        ]
      : [term, { ...term, left: size + term.left, out: size + term.out }],
  );
  return { before: identity, table: new SparseTable([2 * size, components, 2 * size], both), after: identity };
}

/** @param weights `[components, outputs, inputs, modes]`. Without them the modes are only cut off. */
export function filterModes(x: Field, plan: FourierPlan, rule: ModeRule, weights?: tf.Tensor): Field {
  const spectrum = analyse(x, plan);
  if (weights) return synthesise(modeProduct.run([spectrum, weights], { rule, adjoint: false })[0], plan);
  if (spectrum.size === 0) return x;
  const rows = spectrum.shape[0] * (spectrum.shape[1] ?? 0);
  const matrix = tf.matMul(constant(matrixOfMap(rule.before)), constant(matrixOfMap(rule.after)));
  const kept = tf.matMul(tf.reshape(swapAxes(spectrum, rows, 2, x.channels), [-1, rule.before.inputs]), matrix);
  return synthesise(tf.reshape(swapAxes(kept, rows, x.channels, 2), spectrum.shape), plan);
}

import * as tf from '@tensorflow/tfjs';
import { formula } from '../kernels/formula/formula.js';
import type { Value } from '../kernels/formula/value.js';
import { rowwise } from '../kernels/rowwise.js';
import { broadcastShapes, broadcastTo, sizeOf } from './broadcast.js';
import { checkLastAxis } from './checks.js';

/** @param settings The numbers that `setting(0)`, `setting(1)`, … stand for. */
export type RowFunction = (who: string, inputs: readonly tf.Tensor[], settings?: readonly number[]) => tf.Tensor[];

/**
 * Makes one fused, differentiable kernel from a function of the last axes of some tensors. Their leading axes
 * broadcast. Make each such function once: it carries its compiled kernels.
 *
 * @param sizes The name of each input, for error messages, and the length of its last axis
 */
export function rowFunction(sizes: Record<string, number>, body: (...inputs: Value[]) => Value | Value[]): RowFunction {
  const operands = Object.entries(sizes);
  const definition = formula(
    operands.map(([, size]) => ({ fields: [{ size }] })),
    (...inputs) => [body(...inputs.flat())].flat().map((value) => [value]),
  );
  return (who, inputs, settings) => {
    operands.forEach(([name, size], i) => checkLastAxis(who, name, inputs[i], size));
    const leading = broadcastShapes(
      who,
      inputs.map((input) => input.shape.slice(0, -1)),
    );
    const shapes = definition.outputs.map(({ fields }) => [...leading, fields[0].size]);
    return tf.tidy(() => {
      const expanded = inputs.map((input, i) => broadcastTo(input, [...leading, operands[i][1]]));
      return rowwise.run(expanded, { formula: definition, channels: [], settings, rows: sizeOf(leading), shapes });
    });
  };
}

import { derivative } from './formula/derivative.js';
import { fieldSizes, type Formula } from './formula/formula.js';
import { featureCount, tiledLike } from './layout.js';
import { Operation, type Gradient, type Shape } from './operation.js';
import { rowwisePortable } from './portable/rowwise.js';

export interface RowwiseSpec {
  readonly formula: Formula;
  /** The length of each channel axis. */
  readonly channels: readonly number[];
  readonly settings?: readonly number[];
  /** If given, the operands are ordinary tensors of one field each, `[rows, channels, components]`. Else, tiled. */
  readonly rows?: number;
  /** The shapes of the outputs. Tiled outputs need none. */
  readonly shapes?: readonly Shape[];
}

/** A formula applied to every row: the bilinear products, norms, gates and embeddings. */
export const rowwise: Operation<RowwiseSpec> = new Operation({
  name: 'CliffordRowwise',
  shapes: (inputs, { formula, channels, shapes }) =>
    formula.outputs.map((output, i) => shapes?.[i] ?? tiledLike(inputs[0], featureCount(fieldSizes(output, channels)))),
  portable: rowwisePortable,
  gradient: ({ cotangents, inputs, spec }): Gradient[] => {
    const operands = spec.formula.inputs;
    const shapes = inputs.filter((_, i) => !operands[i].constant).map((input) => input.shape);
    const gradients = rowwise.run([...inputs, ...cotangents], { ...spec, formula: derivative(spec.formula), shapes });
    return operands.map((operand) => (operand.constant ? undefined : gradients.shift()));
  },
  isInternal: ({ rows, formula }) => rows === undefined && !formula.outputs.some((output) => output.shared),
});

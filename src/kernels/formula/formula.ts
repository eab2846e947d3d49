import type { FieldSize } from '../layout.js';
import { Value, type Axis } from './value.js';

export interface Field {
  readonly size: number;
  readonly axis?: Axis;
}

/** One tensor that a formula reads or writes. */
export interface Operand {
  readonly fields: readonly Field[];
  /** Weights: one field, `[channels, components]`, the same for all rows. As an output, it is summed over the rows. */
  readonly shared?: boolean;
  /** No gradient flows to it. */
  readonly constant?: boolean;
}

export interface Output extends Operand {
  /** One for each field, broadcast to it. */
  readonly values: readonly Value[];
}

/** A function of one row. The first input is never shared. It must be finite where all inputs are zero. */
export interface Formula {
  readonly inputs: readonly Operand[];
  readonly outputs: readonly Output[];
}

/** @param body From the fields of each input to the fields of each output. */
export function formula(inputs: readonly Operand[], body: (...inputs: Value[][]) => Value[][]): Formula {
  const outputs = body(...inputs.map(fieldValues)).map((values) => ({
    fields: values.map(({ size, axis }) => ({ size, axis })),
    values,
  }));
  return { inputs, outputs };
}

export function fieldValues({ fields }: Operand, operand: number): Value[] {
  return fields.map(({ size, axis }, field) => new Value({ kind: 'input', operand, field }, [], size, axis));
}

/** @param channels The length of each channel axis. */
export function fieldSizes({ fields }: Operand, channels: readonly number[]): FieldSize[] {
  return fields.map(({ size, axis }) => ({ components: size, channels: axis === undefined ? 1 : channels[axis] }));
}

/** Between the named fields of a file and frames of multivector components. */
import { elementCount, FormatError, type StoredArray } from '../../src/io/stored-array.js';
import { checkedValues } from '../checked-array.js';
import { componentAxes, componentCount, type Equation } from './equation.js';

export interface Frames {
  readonly trajectories: number;
  /** The number of frames in each trajectory. */
  readonly length: number;
  readonly grid: readonly number[];
  /** `[trajectories, length, ...grid, components]` */
  readonly values: Float32Array;
}

export function fieldNames({ fields }: Equation): string[] {
  return fields.map(({ name }) => name);
}

/** @param least The fewest frames that a trajectory may have */
export function toFrames(equation: Equation, arrays: Readonly<Record<string, StoredArray>>, least: number): Frames {
  const [first] = equation.fields;
  const { shape } = arrays[first.name];
  const axes = ['trajectories', 'frames', ...'xyz'.slice(0, equation.grid.length)];
  if (shape.length !== axes.length + componentAxes(first).length || shape.includes(0) || shape[1] < least) {
    throw new FormatError(
      `"${first.name}" has shape [${shape.join()}]. ` +
        `Save it as [${[...axes, ...componentAxes(first)].join()}], with at least ${least} frame(s) and no empty axis.`,
    );
  }
  const leading = shape.slice(0, axes.length);
  const sources = equation.fields.map((field) =>
    checkedValues(field.name, arrays[field.name], [...leading, ...componentAxes(field)], {
      model: first.name,
      item: 'trajectory',
    }),
  );
  const [points, width] = [elementCount(leading), componentCount(equation)];
  const values = new Float32Array(points * width);
  equation.fields.forEach(({ components }, field) =>
    components.forEach(([index, sign], axis) => {
      for (let at = 0; at < points; at++)
        values[at * width + index] = sign * sources[field][at * components.length + axis];
    }),
  );
  return { trajectories: shape[0], length: shape[1], grid: leading.slice(2), values };
}

export function toArrays(
  equation: Equation,
  { trajectories, length, grid, values }: Frames,
): Record<string, StoredArray> {
  const width = componentCount(equation);
  const arrays = equation.fields.map((field): [string, StoredArray] => {
    const { components } = field;
    const shape = [trajectories, length, ...grid, ...componentAxes(field)];
    const data = new Float32Array(elementCount(shape)).map((_, at) => {
      const [index, sign] = components[at % components.length];
      return sign * values[Math.floor(at / components.length) * width + index];
    });
    return [field.name, { dtype: 'F32', shape, data }];
  });
  return Object.fromEntries(arrays);
}

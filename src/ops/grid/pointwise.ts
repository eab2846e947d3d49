/** Functions of each multivector of a field. */
import * as tf from '@tensorflow/tfjs';
import type { LinearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { formula, type Formula, type Operand } from '../../kernels/formula/formula.js';
import { tileWidth } from '../../kernels/layout.js';
import { rowwise } from '../../kernels/rowwise.js';
import { SCALAR_ACTIVATIONS, type Activation } from '../gates.js';
import { rowsOf, type Field } from './field.js';

export function channelsOf(size: number): Operand {
  return { fields: [{ size, axis: 0 }] };
}

/** Runs a formula on the channels of each point. */
export function mapFields(definition: Formula, fields: readonly Field[], weights: readonly tf.Tensor[] = []): Field[] {
  const [x] = fields;
  const sizes = definition.outputs.map((output) => output.fields[0].size);
  const shapes = sizes.map((size) => x.tensor.shape.with(2, x.channels * size));
  const spec = { formula: definition, channels: [x.channels], rows: rowsOf(x), shapes };
  return rowwise
    .run([...fields.map(({ tensor }) => tensor), ...weights], spec)
    .map((tensor, i) => ({ ...x, tensor, components: sizes[i] }));
}

const splitting = memoize((maps: readonly LinearMap[]) =>
  formula([channelsOf(maps[0].inputs)], ([x]) => maps.map((map) => [x.map(map)])),
);

const summing = memoize((maps: readonly LinearMap[]) =>
  formula(
    maps.map(({ inputs }) => channelsOf(inputs)),
    (...parts) => [[parts.map(([x], i) => x.map(maps[i])).reduce((sum, x) => sum.add(x))]],
  ),
);

/** Each map of the components of `x`. */
export function splitComponents(x: Field, maps: readonly LinearMap[]): Field[] {
  return mapFields(splitting(maps), [x]);
}

/** The sum of each part under its own map. */
export function mergeComponents(parts: readonly Field[], maps: readonly LinearMap[]): Field {
  return mapFields(summing(maps), parts)[0];
}

const activation = memoize((functions: typeof SCALAR_ACTIVATIONS, name: Activation) =>
  formula([channelsOf(1)], ([x]) => [[functions[name](x)]]),
);

/** Activates every component on its own, which no rotation commutes with. */
export function activateComponents(x: Field, name: Activation): Field {
  const { size, shape } = x.tensor;
  const [definition, width] = [activation(SCALAR_ACTIVATIONS, name), tileWidth(size)];
  if (size % width !== 0) return { ...x, tensor: mapFields(definition, [{ ...x, channels: shape[2] ?? 0 }])[0].tensor };
  // The order of the values does not matter, so they can pass for a tiled tensor.
  const features = [32, 8, 1].find((count) => size % (count * width) === 0) ?? 1;
  const tiled = tf.reshape(x.tensor, [size / (features * width), features, width]);
  return { ...x, tensor: tf.reshape(rowwise.run([tiled], { formula: definition, channels: [features] })[0], shape) };
}

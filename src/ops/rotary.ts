/** Rotary position encoding: channels `j` and `j + channels / 2` turn together, by the position times a frequency. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { formula } from '../kernels/formula/formula.js';
import { concatenate, constant, type Value } from '../kernels/formula/value.js';
import { rowwise } from '../kernels/rowwise.js';
import type { Sequences } from '../kernels/set-sum.js';
import { withoutTape } from '../kernels/tape.js';
import { untile } from '../kernels/tiles.js';
import { sizeOf } from './broadcast.js';
import { checkTensor, formatShape, leadingAxis } from './checks.js';
import { tileFields } from './features.js';
import { parseOptions, type SchemaOf } from './options.js';

export function rotaryFrequencies(channels: number, base: number): Float32Array {
  return Float32Array.from({ length: channels / 2 }, (_, j) => base ** ((-2 * j) / channels));
}

/** @param turn The cosine and the sine. */
export function rotate(pair: Value, turn: Value): Value {
  return concatenate(pair.mul(turn).scale([1, -1]).sum(), pair.mul(turn.pick(1, 0)).sum());
}

/**
 * Of up to half a cycle either way, by the series of half the angle. A GPU's own `sin` and `cos` may be off by 5e-4.
 */
const cosineAndSine = formula([{ fields: [{ size: 1 }] }], ([cycles]) => {
  const half = cycles.mul(Math.PI);
  const square = half.square();
  const series = (first: number): Value =>
    [10, 8, 6, 4, 2, 0].reduce(
      (rest, n) =>
        rest
          .mul(square)
          .mul(-1 / ((first + n + 1) * (first + n + 2)))
          .add(1),
      constant(1),
    );
  const [cosine, sine] = [series(0), series(1).mul(half)];
  return [[concatenate(cosine.square().sub(sine.square()), cosine.mul(sine).mul(2))]];
});

/**
 * The cosine and sine for each frequency and head, tiled.
 *
 * @param repeat How many consecutive rows have the same position
 */
export function turns(
  frequencies: tf.Tensor,
  { batch, items }: Omit<Sequences, 'width'>,
  heads: number,
  repeat = 1,
): tf.Tensor {
  return withoutTape(() =>
    tf.tidy(() => {
      const positions = tf.tensor1d(Float32Array.from({ length: items * repeat }, (_, i) => Math.floor(i / repeat)));
      const cycles = tf.mul(tf.expandDims(positions, 1), tf.div(frequencies, 2 * Math.PI));
      const spec = { formula: cosineAndSine, channels: [], rows: cycles.size, shapes: [[1, cycles.size, 1, 2]] };
      const [pairs] = rowwise.run([tf.sub(cycles, tf.round(cycles))], spec);
      const fields = [{ components: 2, channels: frequencies.size * heads }];
      return tileFields([tf.tile(pairs, [batch, 1, heads, 1])], batch * items * repeat, fields);
    }),
  );
}

const pairs = { fields: [{ size: 2, axis: 0 }] };
const rotation = formula([pairs, { ...pairs, constant: true }], ([pair], [turn]) => [[rotate(pair, turn)]]);

/** Options of {@link rotaryEncoding}. */
export interface RotaryEncodingOptions {
  /** Pair `j` turns by base^(−2j / channels) for each position. The default is 4096. */
  readonly base?: number;
  /** The axis along which positions count 0, 1, … The default is −2. */
  readonly itemDim?: number;
}

const rotaryOptions = z.strictObject({
  base: z.number().positive().default(4096),
  itemDim: z.int().default(-2),
} satisfies SchemaOf<RotaryEncodingOptions>);

/**
 * Encodes positions in scalars `[..., items, channels]`, so that their dot products depend on differences of position.
 * It keeps the shape, and no motion of space affects it.
 */
export function rotaryEncoding(scalars: tf.Tensor, options?: RotaryEncodingOptions): tf.Tensor {
  checkTensor('rotaryEncoding', 'scalars', scalars);
  const { base, itemDim } = parseOptions('rotaryEncoding', rotaryOptions, options);
  const { shape } = scalars;
  const axis = leadingAxis('rotaryEncoding', 'itemDim', itemDim, shape);
  const channels = shape[shape.length - 1];
  if (channels % 2 !== 0) {
    throw new Error(`rotaryEncoding: scalars has shape ${formatShape(shape)}. Give it an even number of channels.`);
  }
  if (scalars.size === 0) return tf.clone(scalars);
  return tf.tidy(() => {
    const [rows, fields] = [scalars.size / channels, [{ components: 1, channels }]];
    const sequences = { batch: sizeOf(shape.slice(0, axis)), items: shape[axis] };
    const table = turns(
      tf.tensor1d(rotaryFrequencies(channels, base)),
      sequences,
      1,
      sizeOf(shape.slice(axis + 1, -1)),
    );
    const turned = rowwise.run([tileFields([scalars], rows, fields), table], {
      formula: rotation,
      channels: [channels / 2],
    });
    return untile.run(turned, { rows, width: table.shape[2] ?? 1, fields, shapes: [shape] })[0];
  });
}

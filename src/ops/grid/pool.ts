/** The statistics of a field that norms need, and the affine map that they end with. */
import * as tf from '@tensorflow/tfjs';
import { memoize } from '../../algebra/memoize.js';
import { leftGradient, SparseTable } from '../../algebra/table.js';
import { formula, type Formula } from '../../kernels/formula/formula.js';
import { product, type Value } from '../../kernels/formula/value.js';
import { rowwise } from '../../kernels/rowwise.js';
import { broadcastTo, sizeOf } from '../broadcast.js';
import { perChannel, runFormula, toPlain, toTiled } from '../cgenn/graded.js';
import { swapAxes, type Field } from './field.js';
import { channelsOf } from './pointwise.js';

const MOMENTS = {
  first: (x: Value) => x,
  length: (x: Value) => x.square().sum().safeSqrt(),
  second: (x: Value) => product(outerTable(x.size), x, x),
};

function squareOf<T>(size: number, entry: (row: number, column: number) => T): T[] {
  return Array.from({ length: size * size }, (_, n) => entry(Math.floor(n / size), n % size));
}

function outerTable(size: number): SparseTable {
  return new SparseTable(
    [size, size, size * size],
    squareOf(size, (left, right) => ({ left, right, out: left * size + right, coefficient: 1 })),
  );
}

/** The sum over the rows that are `present`. */
const summing = memoize((moments: typeof MOMENTS, name: keyof typeof MOMENTS, size: number): Formula => {
  const { inputs, outputs } = formula(
    [channelsOf(size), perChannel(size), { fields: [{ size: 1 }], constant: true }],
    ([x], [centre], [present]) => [[moments[name](x.sub(centre).mul(present))]],
  );
  return { inputs, outputs: [{ ...outputs[0], shared: true }] };
});

const affine = memoize((_: typeof MOMENTS, size: number) =>
  formula(
    [channelsOf(size), perChannel(size), perChannel(size * size), perChannel(size)],
    ([x], [centre], [matrix], [bias]) => [[product(leftGradient(outerTable(size)), matrix, x.sub(centre)).add(bias)]],
  ),
);

/** A field, divided into the sets whose statistics are taken. Every tensor of statistics has the sets as its first axis. */
export class Pool {
  /** The samples that have statistics of their own, and the groups of channels in each. Their product counts the sets. */
  readonly samples: number;
  readonly groups: number;
  private readonly rows: number;
  private readonly tiled: tf.Tensor;
  private readonly present: tf.Tensor;

  constructor(
    private readonly x: Field,
    private readonly groupSize: number,
    perSample: boolean,
  ) {
    const [[batch], points] = [x.tensor.shape, sizeOf(x.grid)];
    [this.samples, this.rows] = perSample ? [batch, points] : [1, batch * points];
    this.groups = x.channels / groupSize;
    this.tiled = toTiled(swapAxes(x.tensor, 1, this.samples, this.rows), this.rows, this.columns, x.components);
    this.present = toTiled(tf.fill([this.rows], 1), this.rows, 1);
  }

  /** Gives `[sets, components]`, `[sets, 1]` or `[sets, components²]`. */
  mean(moment: keyof typeof MOMENTS, centre?: tf.Tensor): tf.Tensor {
    const { columns, groupSize, x } = this;
    const definition = summing(MOMENTS, moment, x.components);
    const shapes = [[columns / groupSize, groupSize, definition.outputs[0].fields[0].size]];
    const origin = centre ? this.spread(centre) : tf.fill([columns, x.components], 0);
    const [sums] = rowwise.run([this.tiled, origin, this.present], {
      formula: definition,
      channels: [columns],
      shapes,
    });
    return tf.div(tf.sum(sums, 1), this.rows * groupSize);
  }

  /** `matrix (x − centre) + bias`. Each has its values for every set, or for every channel of every sample. */
  transform(centre: tf.Tensor, matrix: tf.Tensor, bias: tf.Tensor): Field {
    const { x, columns, rows } = this;
    const weights = [centre, matrix, bias].map((values) => this.spread(values));
    const y = toPlain(
      runFormula(affine(MOMENTS, x.components), columns, [this.tiled, ...weights]),
      rows,
      x.tensor.shape,
      x.components,
    );
    return { ...x, tensor: tf.reshape(swapAxes(y, 1, rows, this.samples), x.tensor.shape) };
  }

  /** From `[sets, ...]` to `[samples · channels, values]`. */
  spread(values: tf.Tensor): tf.Tensor {
    const [count] = values.shape;
    const size = values.size / count;
    return tf.reshape(broadcastTo(tf.reshape(values, [count, 1, size]), [count, this.columns / count, size]), [
      this.columns,
      size,
    ]);
  }

  /** Repeats values `[groups or channels, ...]` for each sample. */
  repeat(values: tf.Tensor): tf.Tensor {
    return tf.reshape(
      broadcastTo(values, [this.samples, ...values.shape]),
      values.shape.with(0, this.samples * values.shape[0]),
    );
  }

  private get columns(): number {
    return this.samples * this.x.channels;
  }
}

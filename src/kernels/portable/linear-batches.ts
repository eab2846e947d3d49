/**
 * A linear plan as a few batched matrix products that multiply no zero. All output features that read the same input
 * features form one dense block, and blocks of one size form a batch. An equivariant layer in PGA has three batches:
 * the scalar blade with the scalars, the other blades without e₀, and those with it.
 *
 * The tables index the inputs, the outputs and the flattened weights, each laid end to end.
 */
import * as tf from '@tensorflow/tfjs';
import { memoize } from '../../algebra/memoize.js';
import { ONES, outputRuns, type LinearPlan, type Run } from '../linear-plan.js';
import type { Constants, Indices } from './tables.js';

/** `y[to[b, o]] = Σᵢ coefficients[b, o, i] · weights[entries[b, o, i]] · x[from[b, i]]`. */
export interface Batch {
  readonly to: Indices;
  /** The feature after the last input is 1. */
  readonly from: Indices;
  readonly entries: Indices;
  /** Left out if all are 1. */
  readonly coefficients?: Constants;
}

/** Runs whose terms read the same features in the same order. `to` counts from the start of the first output. */
type Block = Run[];

export const batchesOf = memoize((plan: LinearPlan): Batch[] => {
  const [inputStarts, outputStarts] = [starts(plan.inputs), starts(plan.outputs)];
  const weightStarts = starts(weightSizes(plan));
  const firstRead = ({ use }: Run['terms'][number]): number =>
    use.input === ONES ? inputStarts[plan.inputs.length] : inputStarts[use.input] + use.from;
  const reads = ({ terms }: Run): number[] => terms.flatMap((term) => range(firstRead(term), term.region.inputs));
  const writes = (block: Block): number[] => block.flatMap(({ to, length }) => range(to, length));

  const runs = outputRuns(plan).flatMap((list, output) =>
    list
      .filter(({ terms }) => terms.length > 0)
      .map(({ to, length, terms }) => ({
        to: outputStarts[output] + to,
        length,
        terms: [...terms].sort((a, b) => firstRead(a) - firstRead(b)),
      })),
  );
  const blocks = groupBy(runs, (run) => reads(run).join());
  return groupBy(blocks, (block) => `${writes(block).length} × ${reads(block[0]).length}`).map((batch) => {
    const to = indexMatrix(batch.map(writes));
    const from = indexMatrix(batch.map(([run]) => reads(run)));
    return { to, from, ...matrices(batch, [...to.shape, from.shape[1]], weightStarts) };
  });
});

function matrices(blocks: Block[], shape: number[], weightStarts: number[]): Pick<Batch, 'entries' | 'coefficients'> {
  const entries = new Int32Array(tf.util.sizeFromShape(shape));
  const coefficients = new Float32Array(entries.length);
  let next = 0;
  for (const { length, terms } of blocks.flat()) {
    for (let o = 0; o < length; o++) {
      for (const { region, use } of terms) {
        for (let i = 0; i < region.inputs; i++, next++) {
          entries[next] = weightStarts[region.weight] + region.offset + o * region.outStride + i * region.inStride;
          coefficients[next] = use.coefficient;
        }
      }
    }
  }
  return {
    entries: { values: entries, shape },
    coefficients: coefficients.every((coefficient) => coefficient === 1) ? undefined : { values: coefficients, shape },
  };
}

/** For each output, `[1, features]`: where its features are among the batches' products, which follow a row of zeros. */
export const outputSources = memoize((plan: LinearPlan): Indices[] =>
  invert(
    batchesOf(plan).map(({ to }) => to),
    plan.outputs,
  ),
);

/** For each weight, `[uses, size]`: where its entries are among the batches' matrices, which follow a zero. */
export const weightSources = memoize((plan: LinearPlan): Indices[] =>
  invert(
    batchesOf(plan).map(({ entries }) => entries),
    weightSizes(plan),
  ),
);

/**
 * `tables` point into tensors of the given sizes. For each of those, a column for each entry lists the places that
 * point to it, counted from 1, and is filled up with 0.
 */
function invert(tables: Indices[], sizes: readonly number[]): Indices[] {
  const offsets = starts(sizes);
  const seen = new Int32Array(offsets[sizes.length]);
  for (const { values } of tables) for (const target of values) seen[target]++;
  const owners = new Int32Array(seen.length);
  const inverses = sizes.map((size, owner) => {
    owners.fill(owner, offsets[owner], offsets[owner + 1]);
    const depth = seen.subarray(offsets[owner], offsets[owner + 1]).reduce((a, b) => Math.max(a, b), 1);
    return { values: new Int32Array(depth * size), shape: [depth, size] };
  });
  let place = 1;
  for (const { values } of tables) {
    for (const target of values) {
      const owner = owners[target];
      inverses[owner].values[--seen[target] * sizes[owner] + target - offsets[owner]] = place++;
    }
  }
  return inverses;
}

function weightSizes({ weights }: LinearPlan): number[] {
  return weights.map((shape) => tf.util.sizeFromShape([...shape]));
}

/** Where each part starts when they are laid end to end, then where the last one ends. */
function starts(sizes: readonly number[]): number[] {
  let end = 0;
  return [0, ...sizes.map((size) => (end += size))];
}

function range(start: number, length: number): number[] {
  return Array.from({ length }, (_, i) => start + i);
}

function indexMatrix(rows: number[][]): Indices {
  return { values: Int32Array.from(rows.flat()), shape: [rows.length, rows[0].length] };
}

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

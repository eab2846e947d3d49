import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BatchOrder } from '../../experiments/batches.js';

function take(batches: BatchOrder, count: number): number[][] {
  return Array.from({ length: count }, () => batches.next());
}

describe('BatchOrder', () => {
  it('gives every sample once an epoch, in full batches and one short one', () => {
    const size = fc.integer({ min: 1, max: 40 });
    fc.assert(
      fc.property(size, size, fc.nat(), (samples, batchSize, seed) => {
        const batches = new BatchOrder(samples, batchSize, seed);
        for (let epoch = 0; epoch < 2; epoch++) {
          const taken = take(batches, Math.ceil(samples / batchSize));
          expect(taken.flat().sort((a, b) => a - b)).toEqual([...Array(samples).keys()]);
          expect(taken.slice(0, -1).every(({ length }) => length === batchSize)).toBe(true);
        }
      }),
      { seed: 1 },
    );
  });

  it('has an order of its own for each seed and epoch', () => {
    const [first, second] = take(new BatchOrder(20, 20, 1), 2);
    expect(second).not.toEqual(first);
    expect(take(new BatchOrder(20, 20, 1), 2)).toEqual([first, second]);
    expect(take(new BatchOrder(20, 20, 2), 1)).not.toEqual([first]);
  });

  it('goes on from any position', () => {
    const order = new BatchOrder(7, 3, 0);
    const steps = Array.from({ length: 8 }, () => ({ start: order.position, batch: order.next() }));
    expect(steps[4].start).toEqual({ epoch: 1, batch: 1 });
    for (const { start, batch } of steps) expect(new BatchOrder(7, 3, 0, { start }).next()).toEqual(batch);
  });

  it('can drop the short batch, unless it is the only one', () => {
    const batches = take(new BatchOrder(7, 3, 0, { dropLast: true }), 20);
    expect(batches.map(({ length }) => length)).toEqual(Array(20).fill(3));
    expect(new Set(batches.flat()).size).toBe(7);
    expect(take(new BatchOrder(2, 3, 0, { dropLast: true }), 1)[0].sort()).toEqual([0, 1]);
  });

  it("follows a data set's own order, within the samples in use", () => {
    expect(take(new BatchOrder(3, 2, 0, { shuffle: () => [4, 2, 0, 3, 1] }), 3)).toEqual([[2, 0], [1], [2, 0]]);
  });
});

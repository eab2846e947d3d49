import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose } from '../support/close.js';
import { expectSlope, probe } from '../support/derivatives.js';
import { expectNoLeak } from '../support/leaks.js';
import { forAll } from '../support/property.js';
import { sampler } from '../support/random.js';

useTestBackend(QUICK_BACKEND);

const pairs = ({ receivers, senders }: ga.Graph) => Array.from(receivers, (receiver, e) => [receiver, senders[e]]);

describe('messages', () => {
  const x = () =>
    tf.tensor([
      [1, 2],
      [3, 4],
      [5, 6],
    ]);

  it('gather rows, and sum or average segments, of which some may be empty', () => {
    expectClose(ga.gatherRows(x(), [2, 2, 0]), [
      [5, 6],
      [5, 6],
      [1, 2],
    ]);
    expectClose(ga.segmentSum(x(), [2, 0, 2], 4), [
      [3, 4],
      [0, 0],
      [6, 8],
      [0, 0],
    ]);
    expectClose(ga.segmentMean(x(), tf.tensor1d([2, 0, 2], 'int32'), 4), [
      [3, 4],
      [0, 0],
      [3, 4],
      [0, 0],
    ]);
    expectClose(ga.segmentMean(ga.gatherRows(x(), []), [], 2), [
      [0, 0],
      [0, 0],
    ]);
  });

  it('commute with motions, have second derivatives and leak nothing', async () => {
    const { receivers, senders, nodeCount } = ga.completeGraph([3, 1, 2]);
    const pass = (y: tf.Tensor) => ga.segmentMean(ga.gatherRows(y, senders), receivers, nodeCount);
    const random = sampler(1);
    const nodes = random(6, 2, 16);
    expect((await ga.checkEquivariance(pass, nodes)).broken).toEqual([]);
    expectSlope((y) => probe(tf.grad((z) => probe(tf.square(pass(z))))(y)), nodes, random);
    await expectNoLeak(() => tf.grad((y) => probe(pass(y)))(nodes));
  });

  it('name an index that is out of range', () => {
    expect(() => ga.gatherRows(x(), [0, 3])).toThrow(/entry 1 of indices is 3.*from 0 to 2/);
    expect(() => ga.segmentSum(x(), [0, -1, 0], 2)).toThrow(/entry 1 of segmentIds is -1/);
    expect(() => ga.segmentSum(x(), [0, 0.5, 0], 2)).toThrow(/is 0.5/);
    expect(() => ga.segmentMean(x(), [0], 2)).toThrow(/3 rows, and there are 1 ids/);
  });
});

describe('graphs', () => {
  it('a complete graph has each ordered pair within each graph of the batch', () => {
    const graph = ga.completeGraph([2, 0, 1, 3]);
    expect(pairs(graph)).toEqual([
      [0, 1],
      [1, 0],
      [3, 4],
      [3, 5],
      [4, 3],
      [4, 5],
      [5, 3],
      [5, 4],
    ]);
    expect([graph.nodeCount, [...graph.graphIds]]).toEqual([6, [0, 0, 2, 3, 3, 3]]);
    expect(ga.batchGraphs([2, 0, 1, 3].map((size) => ga.completeGraph(size)))).toEqual(graph);
  });

  it('neighbours are those that comparing all pairs finds, ties included', () => {
    const sizes = fc.array(fc.nat(40), { minLength: 1, maxLength: 3 });
    return forAll(
      30,
      fc.tuple(sizes, fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 7 })),
      async ([sizes, dimension, k], random) => {
        const ids = sizes.flatMap((size, id) => new Array(size).fill(id));
        const points = tf.round(tf.mul(random(ids.length, dimension), 4));
        const rows = points.arraySync() as number[][];
        const squared = (a: number, b: number) =>
          rows[a].reduce((sum, value, axis) => sum + (value - rows[b][axis]) ** 2, 0);
        const edges = (choose: (i: number, others: number[]) => number[]) =>
          ids.flatMap((id, i) =>
            choose(
              i,
              ids.flatMap((other, j) => (other === id && j !== i ? [j] : [])),
            )
              .sort((a, b) => a - b)
              .map((j) => [i, j]),
          );
        expect(pairs(await ga.nearestNeighbourGraph(points, k, { sizes }))).toEqual(
          edges((i, others) => others.sort((a, b) => squared(i, a) - squared(i, b)).slice(0, k)),
        );
        expect(pairs(await ga.radiusGraph(points, k / 2, { sizes }))).toEqual(
          edges((i, others) => others.filter((j) => squared(i, j) <= (k / 2) ** 2)),
        );
      },
    );
  });

  it('names what is wrong with its input', async () => {
    await expect(ga.radiusGraph(tf.tensor([[0], [NaN]]), 1)).rejects.toThrow(/point 1 has the coordinate NaN/);
    await expect(ga.nearestNeighbourGraph(tf.zeros([4, 3]), 2, { sizes: [3] })).rejects.toThrow(
      /add up to 3, but there are 4/,
    );
    await expect(ga.nearestNeighbourGraph(tf.zeros([1, 4, 3]), 2)).rejects.toThrow(/\[nodes, coordinates\]/);
    expect(() => ga.completeGraph(-1)).toThrow(/cannot be -1/);
    expect(() => ga.batchGraphs([{ receivers: [0], senders: [2], nodeCount: 2 }])).toThrow(
      /graph 0: entry 0 of senders is 2/,
    );
  });
});

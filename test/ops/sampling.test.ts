import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectNoLeak } from '../support/leaks.js';
import { forAll } from '../support/property.js';

useTestBackend(QUICK_BACKEND);

/** On a small grid, so that ties and equal points are common. */
const clouds = fc.array(fc.tuple(fc.nat(5), fc.nat(5), fc.nat(2)), { minLength: 1, maxLength: 90, size: 'max' });
const squared = (a: number[], b: number[]) => a.reduce((sum, x, axis) => sum + (x - b[axis]) ** 2, 0);

it('samples the farthest points as a search of all would', () =>
  forAll(40, fc.tuple(clouds, fc.nat()), async ([points, seed]) => {
    const chosen = [...(await ga.farthestPoints(tf.tensor(points), points.length, { seed }))];
    const wanted = chosen.slice(0, 1);
    while (wanted.length < points.length) {
      const gaps = points.map((p, at) =>
        wanted.includes(at) ? -1 : Math.min(...wanted.map((c) => squared(p, points[c]))),
      );
      wanted.push(gaps.indexOf(Math.max(...gaps)));
    }
    expect(chosen).toEqual(wanted);
  }));

it('gives each vertex its nearest tokens as a search of all would', () =>
  forAll(40, fc.tuple(clouds, fc.integer({ min: 1, max: 4 })), async ([points, k]) => {
    const tokens = await ga.tokenize(tf.tensor([points]), { ratio: 0.25, neighbours: k });
    const centres = [...(await tokens.centres.data())];
    expect(centres).toEqual([...(await ga.farthestPoints(tf.tensor(points), Math.ceil(points.length / 4)))]);
    const nearest = (p: number[]) =>
      [...centres.keys()].sort((a, b) => squared(p, points[centres[a]]) - squared(p, points[centres[b]]));
    expect(await tokens.neighbours.array()).toEqual([points.map((p) => [...nearest(p), -1, -1, -1].slice(0, k))]);
  }));

it('keeps meshes apart, and pads the shorter row', async () => {
  const positions = tf.tensor([0, 1, 2, 3, 4, NaN, 6, 7]).reshape([2, 4, 1]).tile([1, 1, 3]);
  const setIds = tf.tensor([
    [5, 2, 5, 2],
    [0, -1, 0, 0],
  ]);
  const { centres, neighbours, tokenSetIds } = await ga.tokenize(positions, { ratio: 0.1, neighbours: 2, setIds });
  expect(await tokenSetIds.array()).toEqual([
    [2, 5],
    [0, -1],
  ]);
  expect([...(await centres.data())].map((vertex, at) => (at < 2 ? vertex % 2 : vertex === -1))).toEqual([
    1,
    0,
    false,
    true,
  ]);
  expect([...(await neighbours.data())]).toEqual([1, 0, 1, 0, 0, -1, 0, 0].flatMap((token) => [token, -1]));
  await expectNoLeak(() => ga.tokenize(positions, { ratio: 0.5, setIds }));
  await expect(ga.tokenize(positions, { ratio: 0.5 })).rejects.toThrow(/point 5 has the coordinate NaN/);
});

it('rounds the number of tokens up, but not for a rounding error', async () => {
  const positions = tf.randomNormal([1, 100, 3], 0, 1, 'float32', 1);
  expect((await ga.tokenize(positions, { ratio: 0.07 })).centres.shape).toEqual([1, 7]);
  expect((await ga.tokenize(positions, { ratio: 0.071 })).centres.shape).toEqual([1, 8]);
  await expect(ga.tokenize(positions, { ratio: 2 })).rejects.toThrow(/"ratio" cannot be 2/);
  await expect(ga.tokenize(positions.squeeze(), { ratio: 1 })).rejects.toThrow(/\[batch, vertices, 3\]/);
  await expect(ga.farthestPoints(positions.squeeze(), 101)).rejects.toThrow(/from 0 to 100/);
});

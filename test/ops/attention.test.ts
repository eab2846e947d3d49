import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose, expectFinite, largest } from '../support/close.js';
import { expectSlope, inputGradients, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';

useTestBackend();

const { PGA } = ga;
const random = sampler(5);

/** The multivectors and scalars of the queries, of the keys and of the values, with one head. */
function draw(queries: number, keys: number) {
  return [queries, keys, keys].flatMap((items) => [random(1, items, 2, 16), random(1, items, 3)]);
}

describe.each([
  ['sdpAttention', ga.sdpAttention],
  ['geometricAttention', ga.geometricAttention],
  ['pgaAttention', ga.pgaAttention],
])('%s', (_, attention) => {
  const attend = (inputs: tf.Tensor[], options?: ga.SdpAttentionOptions) => {
    const [q, k, v] = [0, 2, 4].map((i) => ({ multivectors: inputs[i], scalars: inputs[i + 1] }));
    return Object.values(attention(PGA, q, k, v, options)) as tf.Tensor[];
  };
  const first = (count: number) => (x: tf.Tensor) => x.slice([0, 0], [1, count]);

  it('gives zero and finite gradients for a query that may attend to nothing', () => {
    const [inputs, mask] = [draw(2, 3), tf.tensor2d([0, 0, 0, 1, 0, 1], [2, 3], 'bool')];
    expect(attend(inputs, { mask }).map(first(1)).map(largest)).toEqual([0, 0]);
    expectFinite(...inputGradients((x) => attend(x, { mask }), inputs));
  });

  it('gives zero if there are no keys', () => {
    expectAllClose(attend(draw(2, 0)), [tf.zeros([1, 2, 2, 16]), tf.zeros([1, 2, 3])], 0);
  });

  it('treats set ids as the mask that they describe', () => {
    const [inputs, queryIds, keyIds] = [draw(3, 5), tf.tensor([7, 0, 3]), tf.tensor([0, 7, 0, -1, 7])];
    const mask = tf.equal(queryIds.expandDims(1), keyIds);
    const [bySets, byMask] = [{ setIds: [queryIds, keyIds] as const }, { mask }].map((options) => [
      ...attend(inputs, options),
      ...inputGradients((x) => attend(x, options), inputs),
    ]);
    expectAllClose(bySets, byMask, 1e-4);
  });

  it('ignores what padding holds', () => {
    const inputs = draw(3, 3);
    const padded = inputs.map((x) => tf.concat([x, tf.fill([1, 2, ...x.shape.slice(2)], NaN)], 1));
    const compute = (x: tf.Tensor[]) => attend(x, { setIds: tf.tensor([0, 0, 0, -1, -1]) }).map(first(3));
    expectAllClose(compute(padded), attend(inputs));
    expectAllClose(inputGradients(compute, padded).map(first(3)), inputGradients(attend, inputs), 1e-4);
  });

  it('has a gradient with respect to an additive mask', () => {
    const inputs = draw(2, 3);
    expectSlope((mask) => probe(attend(inputs, { mask })), random(2, 3), random);
  });

  it('broadcasts keys and values over a batch of queries', () => {
    const [, , ...shared] = draw(1, 3);
    const queries = [random(2, 1, 5, 2, 16), random(2, 1, 5, 3)];
    const last = (x: tf.Tensor) => tf.unstack(x)[1];
    expectAllClose(attend([...queries, ...shared]).map(last), attend([...queries.map(last), ...shared]));
  });

  it('needs no scalars, or no multivectors', () => {
    const inputs = draw(2, 3);
    for (const absent of [0, 1]) {
      const some = inputs.map((x, i) => (i < 4 && i % 2 === absent ? tf.zeros(x.shape.with(2, 0)) : x));
      const sameValues = [...some.slice(0, 4), tf.onesLike(inputs[4]), tf.onesLike(inputs[5])];
      expectAllClose(attend(sameValues), [tf.ones([1, 2, 2, 16]), tf.ones([1, 2, 3])]);
    }
  });
});

it('pgaAttention has finite gradients where a query and a key are the same point', () => {
  const attend = ([points]: tf.Tensor[]) => {
    const x = { multivectors: ga.embedPoint(points) };
    return ga.pgaAttention(PGA, x, x, x).multivectors;
  };
  expectFinite(...inputGradients(attend, [random(3, 1, 3)]));
});

describe('geometricAttention on points spread by 0.5', () => {
  const EPS = 0.001;

  /** In float64, from the differences of the coordinates. */
  function exact(points: number[][], values: number[]) {
    return points.map((p) => {
      const distances = points.map((other) => p.reduce((sum, x, axis) => sum + (x - other[axis]) ** 2, 0));
      const weights = distances.map((distance) => Math.exp(-distance / (1 + EPS) ** 4 / Math.sqrt(12)));
      return weights.reduce((sum, w, j) => sum + w * values[j], 0) / weights.reduce((sum, w) => sum + w);
    });
  }

  function attend(points: tf.Tensor, values: tf.Tensor, setIds?: tf.Tensor) {
    const x = { multivectors: ga.embedPoint(points.reshape([1, -1, 1, 3])) };
    const v = { ...x, scalars: values.reshape([1, -1, 1]) };
    return (ga.geometricAttention(PGA, x, x, v, { normalizerEps: EPS, setIds }).scalars as tf.Tensor).flatten();
  }

  const cloud = (distance: number) =>
    random(9, 3)
      .mul(0.5)
      .add([distance, -distance / 2, distance / 3]);
  const wanted = (points: tf.Tensor, values: tf.Tensor) =>
    exact(points.arraySync() as never, values.arraySync() as never);

  it.each([0, 20, 200, 2000])('is as accurate at distance %i as float32 allows', (distance) => {
    const [points, values] = [cloud(distance), random(9)];
    expectClose(attend(points, values), wanted(points, values), 1e-6);
  });

  it('stays so when packed sets lie far from each other', () => {
    const [clouds, values] = [[cloud(2000), cloud(-2000)], tf.unstack(random(2, 9))];
    const setIds = tf.range(0, 18).div(9).floor();
    const both = clouds.flatMap((points, i) => wanted(points, values[i]));
    expectClose(attend(tf.concat(clouds), tf.concat(values), setIds), both, 1e-6);
  });
});

it('pgaAttention gives the same in several runs of queries as in one', () => {
  const side = (items: number) => ({ multivectors: random(items, 2, 16), scalars: random(items, 1) });
  const [q, k, mask] = [side(370), side(370), random(370, 370)];
  const last = (x: tf.Tensor) => x.slice(340);
  const few = { multivectors: last(q.multivectors), scalars: last(q.scalars) };
  const all = ga.pgaAttention(PGA, q, k, k, { mask });
  expectAllClose(Object.values(all).map(last), Object.values(ga.pgaAttention(PGA, few, k, k, { mask: last(mask) })));
});

it('rotary encoding makes dot products depend on differences of position alone', () => {
  const [q, k] = [random(1, 6), random(1, 6)].map((x) => ga.rotaryEncoding(x.tile([5, 1]), { base: 10 }));
  const products = tf.matMul(q, k, false, true);
  expectClose(products.slice([1, 1]), products.slice([0, 0], [4, 4]));
  expect(largest(products.sub(products.mean()))).toBeGreaterThan(0.1);
});

import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { it } from 'vitest';
import * as ga from '../../src/index.js';
import { adamW } from '../../src/kernels/adamw.js';
import { attention } from '../../src/kernels/attention.js';
import { tileWidth, type FieldSize } from '../../src/kernels/layout.js';
import { linear } from '../../src/kernels/linear.js';
import { setSum } from '../../src/kernels/set-sum.js';
import { untile } from '../../src/kernels/tiles.js';
import { tileFields } from '../../src/ops/features.js';
import { planLinear, type Role } from '../../src/ops/linear.js';
import { forAll as property } from '../support/property.js';
import { sampler } from '../support/random.js';
import { expectSameAsStock as compare, withGradients } from './compare.js';

const upTo = (max: number, min = 1) => fc.integer({ min, max });
const seed = fc.noShrink(fc.nat(999));

function tiled(x: tf.Tensor) {
  return tileFields([x], x.shape[0], [{ components: 1, channels: x.shape[1] as number }]);
}

function plain(x: tf.Tensor, rows: number) {
  const channels = x.shape[1] as number;
  return untile.run([x], {
    rows,
    width: tileWidth(rows),
    fields: [{ components: 1, channels }],
    shapes: [[rows, channels]],
  })[0];
}

function setIds(batch: number, items: number, seed: number) {
  return tf.cast(tf.floor(tf.randomUniform([batch, items], -1, 3, 'float32', seed)), 'int32');
}

/** Tests of each tuned kernel against the portable one, over random sizes. `share` is the part of the cases to run. */
export function kernelCases(backends: string[], share = 1) {
  const expectSameAsStock = (compute: () => tf.Tensor | tf.Tensor[], tolerance?: number) =>
    compare(compute, backends, tolerance);
  const forAll = ((runs, ...rest) => property(Math.ceil(runs * share), ...rest)) as typeof property;

  it('tile and untile', () => {
    const field = fc.record({ channels: upTo(35), components: fc.constantFrom(1, 2, 3, 8, 16, 19) });
    return forAll(
      20,
      fc.tuple(upTo(50, 0), fc.array(field, { minLength: 1, maxLength: 3 }), seed),
      ([rows, fields, seed]) =>
        expectSameAsStock(() => {
          const random = sampler(seed);
          const inputs = fields.map(({ channels, components }: FieldSize) => random(rows, channels, components));
          const packed = tileFields(inputs, rows, fields);
          const shapes = inputs.map(({ shape }) => shape);
          return [plain(packed, rows), ...untile.run([packed], { rows, width: tileWidth(rows), fields, shapes })];
        }),
    );
  });

  it('linear, and its gradients', () => {
    const algebra = fc.constantFrom(ga.PGA, new ga.Algebra([1, -1]), new ga.Algebra([0, 0, 1]));
    const channels = fc.record({ mv: upTo(5), scalars: fc.oneof(upTo(20), upTo(110, 95)) });
    const sizes = fc.record({
      algebra,
      rows: upTo(70),
      source: channels,
      extra: upTo(3),
      out: channels,
      parts: upTo(2),
      seed,
    });
    return forAll(10, sizes, ({ algebra, rows, source, extra, out, parts, seed }) => {
      const [I, P, O, Q] = [source.mv + extra, source.scalars, out.mv * parts, out.scalars * parts];
      const symmetry = { group: 'full', mirrors: seed % 2 === 0 } as const;
      const [maps, blades] = [ga.equivariantBasis(algebra, symmetry).length, symmetry.mirrors ? 1 : 2];
      const shapes = {
        mvToMv: [O, I, maps],
        scalarToMv: [blades * O, P],
        mvToScalar: [Q, blades * I],
        scalarToScalar: [Q, P],
        mvBias: [blades * O],
        scalarBias: [Q],
      };
      const weights = Object.entries(shapes).map(([role, shape]) => ({ role: role as Role, shape }));
      const plan = planLinear(
        algebra,
        symmetry,
        [source, { mv: extra, scalars: 0 }],
        [{ mv: O, scalars: Q, weights, parts }],
      );
      return expectSameAsStock(() => {
        const random = sampler(seed);
        const data = [...plan.inputs, plan.outputs[0]].map((features) => random(rows, features));
        return withGradients(
          (x, y, residual, ...rest) =>
            linear.run([tiled(x), tiled(y), ...rest, tiled(residual)], plan).map((result) => plain(result, rows)),
          [...data, ...weights.map(({ shape }) => random(...shape))],
        );
      });
    });
  });

  it('the gradient of weights over more rows than one chunk holds', () =>
    expectSameAsStock(() => {
      const random = sampler(1);
      return withGradients((x, w) => [ga.equiLinear(ga.PGA, x, w)], [random(530, 2, 16), random(3, 2, 9)]);
    }));

  it('attention, and its gradients', () => {
    const sizes = fc.record({
      batch: upTo(3),
      queries: fc.oneof(upTo(6), upTo(40)),
      keys: fc.oneof(upTo(6), upTo(90)),
      heads: upTo(3),
      shared: fc.boolean(),
      depth: upTo(9),
      values: fc.tuple(upTo(2, 0), upTo(7)),
      hasSets: fc.boolean(),
      maskAxes: fc.option(fc.array(fc.boolean(), { minLength: 4, maxLength: 4 }), { freq: 2 }),
      seed,
    });
    return forAll(
      16,
      sizes,
      ({ batch, queries, keys, heads, shared, depth, values: [mv, scalars], hasSets, maskAxes, seed }) =>
        expectSameAsStock(() => {
          const random = sampler(seed);
          const keyHeads = shared ? 1 : heads;
          const values = [
            { components: 4, channels: mv },
            { components: 1, channels: scalars },
          ];
          const spec = {
            batch,
            queries,
            keys,
            heads,
            keyHeads,
            values,
            scale: 1.5,
            hasSets,
            hasMask: maskAxes !== null,
          };
          const others = hasSets ? [setIds(batch, queries, seed), setIds(batch, keys, seed + 1)] : [];
          if (maskAxes) {
            const bias = random(...[batch, heads, queries, keys].map((length, axis) => (maskAxes[axis] ? length : 1)));
            others.push(tf.where(tf.less(bias, -0.5), tf.fill(bias.shape, -Infinity), bias));
          }
          return withGradients(
            (...qkv) => [plain(attention.run([...qkv.map(tiled), ...others], spec)[0], batch * queries)],
            [
              random(batch * queries, depth * heads),
              random(batch * keys, depth * keyHeads),
              random(batch * keys, (4 * mv + scalars) * keyHeads),
            ],
          );
        }),
    );
  });

  it('sums over sets, and their gradient', () =>
    forAll(
      12,
      fc.tuple(upTo(4), upTo(20), upTo(20), upTo(4), fc.boolean(), seed),
      ([batch, from, to, features, hasSets, seed]) =>
        expectSameAsStock(() => {
          const [source, target] = [from, to].map((items) => ({ batch, items, width: tileWidth(batch * items) }));
          const ids = hasSets ? [setIds(batch, from, seed), setIds(batch, to, seed + 1)] : [];
          const f = (x: tf.Tensor) => [
            plain(setSum.run([tiled(x), ...ids], { from: source, to: target })[0], batch * to),
          ];
          return withGradients(f, [sampler(seed)(batch * from, features)]);
        }),
    ));

  it('sparse rows, and their gradient', () =>
    forAll(10, fc.tuple(upTo(9), upTo(90, 0), upTo(20), seed), ([nodes, edges, features, seed]) =>
      expectSameAsStock(() => {
        const ids = (salt: number) => Array.from({ length: edges }, (_, e) => ((e + salt) * (e + seed)) % nodes);
        const f = (x: tf.Tensor) =>
          [ga.segmentMean, ga.segmentSum].map((aggregate) => aggregate(ga.gatherRows(x, ids(1)), ids(2), nodes));
        return withGradients(f, [sampler(seed)(nodes, features)]);
      }),
    ));

  it('products, unrolled and looped', () => {
    const algebra = fc.constantFrom(ga.PGA, new ga.Algebra([2]), new ga.Algebra([1, -1, 1, 0, 1, 1]));
    return forAll(9, fc.tuple(algebra, upTo(35, 0), seed), ([algebra, rows, seed]) =>
      expectSameAsStock(() => {
        const random = sampler(seed);
        return withGradients(
          (x, y) => [ga.geometricProduct(algebra, x, y)],
          [random(rows, algebra.bladeCount), random(rows, algebra.bladeCount)],
        );
      }),
    );
  });

  it('the row kernels of a whole block', () => {
    const sizes = fc.record({
      batch: upTo(3),
      items: upTo(9),
      mv: upTo(3),
      scalars: upTo(5, 0),
      numHeads: upTo(3),
      multiQuery: fc.boolean(),
      seed,
    });
    return forAll(4, sizes, ({ batch, items, mv, scalars, numHeads, multiQuery, seed }) =>
      expectSameAsStock(() => {
        const random = sampler(seed);
        const attention = { numHeads, multiQuery, posEncoding: scalars > 2 };
        const block = new ga.GATrBlock({
          attention,
          dropoutProb: 0.2,
          seed,
          inputs: ['multivectors', 'scalars', 'setIds'],
        });
        const inputs = [random(batch, items, mv, 16), random(batch, items, scalars), setIds(batch, items, seed)];
        block.build(inputs.map(({ shape }) => shape));
        const { value, grads } = tf.variableGrads(
          () =>
            tf.addN(
              ([block.apply(inputs, { training: true })].flat() as tf.Tensor[]).map((y) =>
                tf.sum(tf.mul(y, random(...y.shape))),
              ),
            ) as tf.Scalar,
          Object.values(block.stateDict()).filter(({ trainable }) => trainable),
        );
        block.dispose();
        return [value, ...Object.values(grads)];
      }, 2e-4),
    );
  });

  it('floats that tf.cast has only relabelled', () =>
    expectSameAsStock(() => {
      const integers = tf.range(-8, 8, 1, 'int32');
      return [integers, tf.greater(integers, 0)].map((x) => ga.reverse(ga.PGA, tf.cast(x, 'float32')));
    }));

  it('AdamW', () =>
    forAll(
      8,
      fc.tuple(fc.array(fc.oneof(upTo(40, 0), upTo(40_000)), { maxLength: 4 }), fc.constantFrom(0.5, Infinity), seed),
      ([sizes, clipNorm, seed]) =>
        expectSameAsStock(() => {
          const random = sampler(seed);
          const tensors = sizes.flatMap((size) => [
            random(size),
            random(size),
            random(size),
            tf.add(random(size), 1.1),
          ]);
          return adamW.run([tf.scalar(3), ...tensors], {
            learningRate: 0.1,
            beta1: 0.9,
            beta2: 0.99,
            epsilon: 1e-3,
            weightDecay: 0.1,
            penalty: 0.2,
            clipNorm,
          });
        }),
    ));
}

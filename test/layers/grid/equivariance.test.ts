import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { combinations } from '../../../src/ops/grid/field.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { sampler } from '../../support/random.js';
import { CL2 } from './specimens.js';

useTestBackend(QUICK_BACKEND);

/** Axis `a` becomes axis `axes[a]`, mirrored if `signs[a]` is −1, and is then shifted. */
type Motion = { axes: number[]; signs: number[]; shift: number[] };
type Values = { shape: number[]; values: Float32Array };

/** All quarter turns and mirrors, then all shifts. */
function motionsOf(grid: number[]): Motion[] {
  const same = { axes: [...grid.keys()], signs: grid.map(() => 1), shift: grid.map(() => 0) };
  const orders = combinations(grid.map(() => same.axes)).filter((axes) => new Set(axes).size === grid.length);
  return [
    ...orders.flatMap((axes) => combinations(grid.map(() => [1, -1])).map((signs) => ({ ...same, axes, signs }))),
    ...combinations(grid.map((length) => [...Array(length).keys()])).map((shift) => ({ ...same, shift })),
  ];
}

function move({ blades }: ga.Algebra, { shape, values }: Values, { axes, signs, shift }: Motion): Values {
  const grid = shape.slice(1, -2);
  const moved = grid.map((_, a) => grid[axes.indexOf(a)]);
  const images = blades.map(({ mask }) => {
    const factors = [...grid.keys()].filter((a) => (mask >> a) & 1);
    const swaps = factors.flatMap((a) => factors.filter((b) => a < b && axes[a] > axes[b])).length;
    const image = factors.reduce((bits, a) => bits | (1 << axes[a]), 0);
    return {
      to: blades.findIndex((blade) => blade.mask === image),
      sign: factors.reduce((s, a) => s * signs[a], (-1) ** swaps),
    };
  });
  const [result, features] = [new Float32Array(values.length), shape[shape.length - 2] * blades.length];
  combinations(grid.map((length) => [...Array(length).keys()])).forEach((point, from) => {
    const place = (a: number) => (signs[a] * point[a] + shift[a] + grid[a]) % grid[a];
    const to = moved.reduce((at, length, a) => at * length + place(axes.indexOf(a)), 0);
    for (let i = 0; i < features; i++) {
      const image = images[i % blades.length];
      result[to * features + i - (i % blades.length) + image.to] = image.sign * values[from * features + i];
    }
  });
  return { shape: [1, ...moved, ...shape.slice(-2)], values: result };
}

/** For each motion, the largest error as a share of the largest output. Every weight is random. */
async function errorsOf(layer: ga.SteerableConv2d | ga.CliffordConv2d, grid: number[]) {
  const [algebra, random] = [grid.length === 2 ? CL2 : ga.EGA, sampler(3)];
  const shape = [1, ...grid, 2, algebra.bladeCount];
  layer.build(shape);
  for (const weight of Object.values(layer.stateDict())) weight.assign(random(...weight.shape));
  const run = async (x: Values): Promise<Values> => {
    const y = tf.tidy(() => layer.apply(tf.tensor(x.values, x.shape)) as tf.Tensor);
    const values = await y.data<'float32'>();
    y.dispose();
    return { shape: y.shape, values };
  };
  const x = { shape, values: await random(...shape).data<'float32'>() };
  const y = await run(x);
  const scale = Math.max(...y.values.map(Math.abs));
  const errors = [];
  for (const motion of motionsOf(grid)) {
    const [got, wanted] = [await run(move(algebra, x, motion)), move(algebra, y, motion)];
    errors.push(Math.max(...got.values.map((value, i) => Math.abs(value - wanted.values[i]))) / scale);
  }
  return errors;
}

const net = { outChannels: 2, hiddenChannels: 3, numBlocks: 2 };

describe('commutes with every quarter turn, mirror and periodic shift', () => {
  it.each<[string, object, number[]]>([
    ['SteerableConv2d', { outChannels: 3 }, [4, 5]],
    ['SteerableConv2d', { outChannels: 1, kernelSize: 5, dilation: 2 }, [6, 6]],
    ['SteerableConv3d', { outChannels: 3 }, [3, 4, 2]],
    ['SteerableSpectralConv2d', { outChannels: 3, modes: 3 }, [6, 6]],
    ['SteerableSpectralConv2d', { outChannels: 1, modes: 2 }, [5, 9]],
    ['SteerableSpectralConv3d', { outChannels: 3, modes: 2 }, [4, 4, 5]],
    ['SteerableResNet2d', net, [4, 4]],
    ['SteerableResNet2d', { ...net, block: 'fourier', modes: 2 }, [4, 5]],
    ['SteerableResNet3d', net, [3, 3, 3]],
    ['SteerableResNet3d', { ...net, block: 'fourier', modes: 2 }, [4, 4, 4]],
  ])('%s %j', async (name, options, grid) => {
    const errors = await errorsOf(new ga[name as 'SteerableConv2d'](options as never), grid);
    expect(Math.max(...errors)).toBeLessThan(1e-5);
  });
});

it.each([
  [ga.CliffordConv2d, CL2, [4, 4], 8],
  [ga.CliffordConv3d, ga.EGA, [3, 3, 3], 48],
])(
  'the ordinary convolution commutes with the shifts, and with no turn or mirror (case %#)',
  async (Layer, algebra, grid, turns) => {
    const errors = await errorsOf(
      new Layer({ algebra, outChannels: 2, padding: 1, paddingMode: 'circular' }) as ga.CliffordConv2d,
      grid,
    );
    expect(Math.min(...errors.slice(1, turns))).toBeGreaterThan(0.1);
    expect(Math.max(...errors.slice(turns))).toBeLessThan(1e-5);
  },
);

it.each([ga.SteerableConv2d, ga.SteerableSpectralConv2d])(
  'a steerable layer turns a scalar into a vector (case %#)',
  (Layer) => {
    const layer = new Layer({
      outChannels: 1,
      seed: 1,
      ...(Layer === ga.SteerableSpectralConv2d && { modes: 3 }),
    } as never);
    const y = layer.apply(tf.mul(sampler(1)(1, 6, 6, 1, 1), [1, 0, 0, 0])) as tf.Tensor;
    expect(tf.max(tf.abs(y), [0, 1, 2, 3]).greater(1e-3).arraySync()).toEqual([1, 1, 1, 0]);
  },
);

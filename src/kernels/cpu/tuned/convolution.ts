/** A task copies the patches of a few points to scratch memory, where they are the rows of a matrix product. */
import type * as tf from '@tensorflow/tfjs';
import { orient, type ConvolutionSpec } from '../../convolution.js';
import { countOf, stencilArguments, type Stencil } from '../../stencil.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask, WIDTH } from '../runner.js';
import { copy } from '../stock/strided.js';
import { gemm } from './gemm.js';
import { fill } from './memory.js';

const PATCHES = {
  ...({ x: 'pointer', groups: 'int', inputs: 'int', outputs: 'int', rows: 'int', depth: 'int', pitch: 'int' } as const),
  ...({ inputPoints: 'int', outputPoints: 'int', length1: 'int', length2: 'int' } as const),
  ...({ taps0: 'int', taps1: 'int', taps2: 'int', offsets0: 'table', offsets1: 'table', offsets2: 'table' } as const),
  ...({ panels: 'int', band: 'int', bands: 'int', perTask: 'int' } as const),
} as const;

/** The points of one band are a multiple of every tile height. Their patches stay in the second cache. */
const [BAND_STEP, BAND_VALUES, WIDEST_BAND] = [24, 2 ** 15, 96];
/** So much of a panel of the filter stays in the nearest cache. */
const DEPTH = 288;
/** Each task keeps its own sum of the filter's gradient. */
const SUMMING_TASKS_PER_THREAD = 4;

/** Writes `[count, pitch]`: for each point from `first` on, the features of one group under each tap. */
function copyPatches(a: k.Values<typeof PATCHES>, group: k.Int, first: k.Int, count: k.Int, patches: k.Pointer): void {
  const features = a.groups.mul(a.inputs);
  k.repeat(count, (row) => {
    const [sample, point] = [first.add(row).div(a.outputPoints), first.add(row).rem(a.outputPoints)];
    const x = a.x.at(sample.mul(a.inputPoints).mul(features).add(group.mul(a.inputs)));
    const line = point.div(a.length2);
    const offsets = [
      a.offsets0.at(line.div(a.length1).mul(a.taps0)),
      a.offsets1.at(line.rem(a.length1).mul(a.taps1)),
      a.offsets2.at(point.rem(a.length2).mul(a.taps2)),
    ];
    const to = patches.at(row.mul(a.pitch)).variable();
    k.repeat(a.taps0, (t0) =>
      k.repeat(a.taps1, (t1) => {
        const outer = offsets[0].int(t0).add(offsets[1].int(t1));
        k.repeat(a.taps2, (t2) => {
          const source = outer.add(offsets[2].int(t2));
          k.when(
            source.less(0),
            () => k.forEachValue(a.inputs, (cursor) => cursor.store(to, 0)),
            () => k.copyValues(a.inputs, x.at(source.mul(features)), to),
          );
          to.set(to.at(a.inputs));
        });
      }),
    );
  });
}

/** Its filter is `[groups, panels, depth, WIDTH]`. */
const forward = new k.Kernel({ ...PATCHES, filter: 'pointer', bias: 'pointer', y: 'pointer' }, (a, task, scratch) => {
  const [sums, width] = [scratch.at(a.band.mul(a.pitch)), a.panels.mul(WIDTH)];
  k.shareOf(task, a.perTask, a.bands.mul(a.groups), (unit) => {
    const [first, group] = [unit.div(a.groups).mul(a.band), unit.rem(a.groups)];
    const rows = a.rows.sub(first).min(a.band);
    copyPatches(a, group, first, rows, scratch);
    const base = k.nullPointer().variable();
    k.range(0, a.depth, DEPTH, (done) => {
      gemm({
        ...{ out: sums, outRow: width, outColumn: WIDTH, base },
        ...{ w: scratch.at(done), wRow: a.pitch, wInner: 1, wGroup: 0 },
        x: a.filter.at(group.mul(a.panels).mul(a.depth).add(done).mul(WIDTH)),
        ...{ xInner: WIDTH, xGroup: 0, xColumn: a.depth.mul(WIDTH) },
        ...{ rows, columns: a.panels, groups: 1, inner: a.depth.sub(done).min(DEPTH), coefficient: 1 },
      });
      base.set(sums);
    });
    const bias = a.bias.at(group.mul(a.outputs));
    k.repeat(rows, (row) => {
      const [from, to] = [sums.at(row.mul(width)), a.y.at(first.add(row).mul(a.groups).add(group).mul(a.outputs))];
      k.forEachValue(a.outputs, (cursor) => cursor.store(to, cursor.load(from).add(cursor.load(bias))));
    });
  });
});

/** It writes `[parts, groups, depth, panels · WIDTH]`, where a part is the sum over `perTask` bands. */
const partialGradient = new k.Kernel({ ...PATCHES, dy: 'pointer', parts: 'pointer' }, (a, task, scratch) => {
  const [cotangents, width] = [scratch.at(a.band.mul(a.pitch)), a.panels.mul(WIDTH)];
  const [sums, group] = [a.parts.at(task.mul(a.depth).mul(width)), task.rem(a.groups)];
  const base = k.nullPointer().variable();
  k.range(0, a.band.mul(width), k.lanes(), (i) => cotangents.store(i, 0));
  k.shareOf(task.div(a.groups), a.perTask, a.bands, (band) => {
    const first = band.mul(a.band);
    const count = a.rows.sub(first).min(a.band);
    copyPatches(a, group, first, count, scratch);
    k.repeat(count, (row) => {
      const from = a.dy.at(first.add(row).mul(a.groups).add(group).mul(a.outputs));
      k.repeat(a.panels, (panel) => {
        const to = cotangents.at(panel.mul(a.band).add(row).mul(WIDTH));
        k.copyValues(a.outputs.sub(panel.mul(WIDTH)).min(WIDTH), from.at(panel.mul(WIDTH)), to);
      });
    });
    gemm({
      ...{ out: sums, outRow: width, outColumn: WIDTH, base },
      ...{ w: scratch, wRow: 1, wInner: a.pitch, wGroup: 0 },
      ...{ x: cotangents, xInner: WIDTH, xGroup: 0, xColumn: a.band.mul(WIDTH) },
      ...{ rows: a.depth, columns: a.panels, groups: 1, inner: count, coefficient: 1 },
    });
    base.set(sums);
  });
});

const sumOfParts = new k.Kernel({ ...PATCHES, parts: 'pointer', partCount: 'int', gradient: 'pointer' }, (a, task) => {
  const [tap, group, width] = [task.div(a.groups), task.rem(a.groups), a.panels.mul(WIDTH)];
  const partSize = a.groups.mul(a.depth).mul(width);
  k.repeat(a.inputs, (input) => {
    const from = a.parts.at(group.mul(a.depth).add(tap.mul(a.inputs)).add(input).mul(width));
    k.forEachValue(a.outputs, (cursor) => {
      const total = k.vector(0).variable();
      k.repeat(a.partCount, (part) => total.set(total.add(cursor.load(from.at(part.mul(partSize))))));
      cursor.store(a.gradient.at(task.mul(a.inputs).add(input).mul(a.outputs)), total);
    });
  });
});

function arrange(
  backend: CpuBackend,
  x: tf.TensorInfo,
  stencil: Stencil,
  [groups, inputs, outputs]: readonly number[],
): k.Numbers<typeof PATCHES> & { scratch: number } {
  const [rows, depth] = [x.shape[0] * countOf(stencil, 'to'), countOf(stencil, 'taps') * inputs];
  // An odd number of cache lines keeps the rows in different sets of the cache.
  const [pitch, panels] = [(Math.ceil(depth / WIDTH) | 1) * WIDTH, Math.ceil(outputs / WIDTH)];
  const band = Math.min(WIDEST_BAND, Math.ceil(BAND_VALUES / pitch / BAND_STEP) * BAND_STEP);
  return {
    ...stencilArguments(stencil),
    ...{ x: backend.address(x), groups, inputs, outputs, rows, depth, pitch, panels, band },
    bands: Math.ceil(rows / band),
    perTask: unitsPerTask(band * depth * panels * WIDTH),
    scratch: band * (pitch + panels * WIDTH),
  };
}

export function convolutionOnCpu(
  backend: CpuBackend,
  [x, filter, bias]: tf.Tensor[],
  spec: ConvolutionSpec,
  [y]: tf.TensorInfo[],
): void {
  const [{ runner }, { groups }] = [backend, spec];
  const { stencil, inputs, outputs, tapStride, groupStride, inStride, outStride } = orient(spec, filter);
  const args = arrange(backend, x, stencil, [groups, inputs, outputs]);
  const { depth, panels, bands, perTask, scratch } = args;

  const packed = runner.temporary(groups * panels * depth * WIDTH);
  const [whole, rest] = [Math.floor(outputs / WIDTH), outputs % WIDTH];
  if (rest > 0) fill(runner, packed, 0);
  const pack = (first: number, count: number, width: number): void => {
    const to = [panels * depth * WIDTH, depth * WIDTH, inputs * WIDTH, WIDTH, 1];
    const from = [groupStride, WIDTH * outStride, tapStride, inStride, outStride];
    copy(
      backend,
      [groups, count, depth / inputs, inputs, width],
      { address: packed.address + 4 * first * to[1], strides: to },
      [{ address: backend.address(filter) + 4 * first * from[1], strides: from }],
    );
  };
  pack(0, whole, WIDTH);
  pack(whole, 1, rest);

  const offsets = bias ? backend.address(bias) : runner.upload(new Float32Array(groups * outputs)).address;
  const operands = { filter: packed.address, bias: offsets, y: backend.address(y) };
  runner.launch(forward, { ...args, ...operands }, Math.ceil((bands * groups) / perTask), scratch);
}

export function filterGradientOnCpu(
  backend: CpuBackend,
  [x, dy]: tf.Tensor[],
  { stencil, groups }: ConvolutionSpec,
  [gradient]: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const args = arrange(backend, x, stencil, gradient.shape.slice(1));
  const { depth, panels, bands, scratch } = args;
  const perTask = Math.max(
    args.perTask,
    Math.ceil((bands * groups) / (SUMMING_TASKS_PER_THREAD * runner.device.threads)),
  );
  const partCount = Math.ceil(bands / perTask);
  const parts = runner.temporary(partCount * groups * depth * panels * WIDTH).address;
  runner.launch(partialGradient, { ...args, perTask, dy: backend.address(dy), parts }, partCount * groups, scratch);
  runner.launch(
    sumOfParts,
    { ...args, parts, partCount, gradient: backend.address(gradient) },
    gradient.shape[0] * groups,
  );
}

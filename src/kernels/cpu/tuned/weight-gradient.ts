/**
 * The gradient of a plan's weights sums over rows, which is across the lanes. So a job transposes a panel of one
 * factor's features into the lanes, and broadcasts the other factor. One job owns each entry: no sums are shared.
 */
import type * as tf from '@tensorflow/tfjs';
import { memoize } from '../../../algebra/memoize.js';
import { coversAllWeights, ONES, type LinearPlan, type Region } from '../../linear-plan.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';
import { columnsPerPass, gemm } from './gemm.js';
import { fill } from './memory.js';
import { ONE_BLOCK } from './linear.js';
import { transposeSquare } from './squares.js';

/** Tensors are numbered: the inputs, the cotangents, a block of ones, the gradients. */
const job = new k.Row({
  gradient: 'int',
  offset: 'int',
  rows: 'int',
  rowStride: 'int',
  panel: 'int',
  panelStride: 'int',
  firstUse: 'int',
  endUse: 'int',
  skipped: 'int',
});
const use = new k.Row({
  scalar: 'int',
  scalarAt: 'int',
  scalarBlock: 'int',
  laned: 'int',
  lanedAt: 'int',
  lanedBlock: 'int',
  coefficient: 'float',
});

/** So many transposed blocks stay in the nearest cache. */
const CHUNK = 16;
const SQUARE = WIDTH * WIDTH;

const kernel = new k.Kernel({ tensors: 'table', blocks: 'int', jobs: 'table', uses: 'table' }, (a, task, scratch) => {
  const j = job.read(a.jobs, task);
  const [squares, sums] = [scratch, scratch.at(columnsPerPass(k.lanes()) * CHUNK * SQUARE)];
  const columns = j.panel.add(WIDTH - 1).div(WIDTH);
  const outColumn = j.rows.mul(WIDTH);
  const base = k.nullPointer().variable();
  k.range(0, a.blocks, CHUNK, (first) => {
    const groups = a.blocks.sub(first).min(CHUNK);
    k.range(j.firstUse, j.endUse, 1, (i) => {
      const u = use.read(a.uses, i);
      const laned = a.tensors.pointer(u.laned).at(first.mul(u.lanedBlock).add(u.lanedAt).add(j.skipped.mul(WIDTH)));
      k.repeat(columns, (column) =>
        k.repeat(groups, (block) => {
          const from = laned.at(block.mul(u.lanedBlock).add(column.mul(SQUARE)));
          transposeSquare({
            from,
            to: squares.at(column.mul(CHUNK).add(block).mul(SQUARE)),
            rows: j.panel.sub(column.mul(WIDTH)),
          });
        }),
      );
      const w = a.tensors.pointer(u.scalar).at(first.mul(u.scalarBlock).add(u.scalarAt));
      gemm({
        ...{ out: sums, outRow: WIDTH, outColumn, base },
        ...{ w, wRow: WIDTH, wInner: 1, wGroup: u.scalarBlock },
        ...{ x: squares, xInner: WIDTH, xGroup: SQUARE, xColumn: CHUNK * SQUARE },
        ...{ rows: j.rows, columns, groups, inner: WIDTH, coefficient: u.coefficient },
      });
      base.set(sums);
    });
  });

  const gradient = a.tensors.pointer(j.gradient).at(j.offset);
  k.repeat(columns, (column) => {
    const count = j.panel.sub(column.mul(WIDTH)).min(WIDTH);
    k.repeat(j.rows, (row) => {
      const from = sums.at(column.mul(outColumn).add(row.mul(WIDTH)));
      const to = gradient.at(row.mul(j.rowStride).add(column.mul(WIDTH).mul(j.panelStride)));
      k.when(
        j.panelStride.equal(1),
        () => k.copyValues(count, from, to),
        () => k.repeat(count, (i) => to.storeFirst(i.mul(j.panelStride), from.broadcast(i))),
      );
    });
  });
});

/** In units of one row of the product. Transposing a panel costs about as much as four. */
function cost(rows: number, laned: number, panel: number): number {
  return Math.ceil(laned / panel) * (rows + 4);
}

const schedule = memoize((plan: LinearPlan, panel: number) => {
  const features = [...plan.inputs, ...plan.outputs, 0];
  const ones = features.length - 1;
  const uses: Parameters<typeof use.pack>[0][number][] = [];
  const jobsOf = (region: Region): Parameters<typeof job.pack>[0] => {
    const sides = [
      { count: region.outputs, stride: region.outStride },
      { count: region.inputs, stride: region.inStride },
    ];
    const swap = cost(region.inputs, region.outputs, panel) < cost(region.outputs, region.inputs, panel);
    const [scalar, laned] = swap ? sides.reverse() : sides;
    const firstUse = uses.length;
    for (const { input, from, output, to, coefficient } of region.uses) {
      const places = [
        [plan.inputs.length + output, to],
        [input === ONES ? ones : input, from],
      ];
      const [[s, sAt], [l, lAt]] = swap ? places.reverse() : places;
      uses.push({
        scalar: s,
        scalarAt: sAt * WIDTH,
        scalarBlock: features[s] * WIDTH,
        laned: l,
        lanedAt: lAt * WIDTH,
        lanedBlock: features[l] * WIDTH,
        coefficient,
      });
    }
    return Array.from({ length: Math.ceil(laned.count / panel) }, (_, i) => ({
      gradient: ones + 1 + region.weight,
      offset: region.offset + i * panel * laned.stride,
      rows: scalar.count,
      rowStride: scalar.stride,
      panel: Math.min(panel, laned.count - i * panel),
      panelStride: laned.stride,
      firstUse,
      endUse: uses.length,
      skipped: i * panel,
    }));
  };
  const jobs = plan.regions.flatMap(jobsOf);
  const mostRows = jobs.reduce((most, { rows }) => Math.max(most, rows), 0);
  return {
    jobs: job.pack(jobs),
    uses: use.pack(uses),
    tasks: jobs.length,
    scratch: panel * (CHUNK * WIDTH + mostRows),
  };
});

export function weightGradientOnCpu(
  backend: CpuBackend,
  operands: tf.Tensor[],
  plan: LinearPlan,
  gradients: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const { jobs, uses, tasks, scratch } = schedule(plan, columnsPerPass(runner.device.target.lanes) * WIDTH);
  const tensors = operands.map((operand) => backend.address(operand));
  tensors.push(runner.upload(ONE_BLOCK).address);
  for (const gradient of gradients) {
    const block = backend.block(gradient);
    if (!coversAllWeights(plan)) fill(runner, block, 0);
    tensors.push(block.address);
  }
  runner.launch(kernel, { tensors, blocks: operands[0].shape[0], jobs, uses }, tasks, scratch);
}

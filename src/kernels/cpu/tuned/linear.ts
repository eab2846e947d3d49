/** A linear plan as a table of small matrix products. The weights are read where they are, with no packing. */
import type * as tf from '@tensorflow/tfjs';
import { memoize } from '../../../algebra/memoize.js';
import { ONES, outputRuns, type LinearPlan } from '../../linear-plan.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask, WIDTH } from '../runner.js';
import { gemm } from './gemm.js';

/** Tensors are numbered: the inputs, a block of ones, the outputs, the weights. */
const product = new k.Row({
  output: 'int',
  to: 'int',
  outColumn: 'int',
  /** Whether it adds to what an earlier product left. The first product of a run adds to the residual, if any. */
  accumulates: 'int',
  takesResidual: 'int',
  weight: 'int',
  offset: 'int',
  wRow: 'int',
  wInner: 'int',
  input: 'int',
  from: 'int',
  xColumn: 'int',
  rows: 'int',
  inner: 'int',
  coefficient: 'float',
});

const kernel = new k.Kernel(
  {
    tensors: 'table',
    residual: 'pointer',
    blocks: 'int',
    perTask: 'int',
    segmentCount: 'int',
    segments: 'table',
    products: 'table',
  },
  (a, task) => {
    const [first, segment] = [task.div(a.segmentCount).mul(a.perTask), task.rem(a.segmentCount)];
    const columns = a.blocks.sub(first).min(a.perTask);
    k.range(a.segments.int(segment), a.segments.int(segment.add(1)), 1, (i) => {
      const p = product.read(a.products, i);
      const place = first.mul(p.outColumn).add(p.to);
      const out = a.tensors.pointer(p.output).at(place);
      const base = k.nullPointer().variable();
      k.when(p.takesResidual.mul(a.residual.isNull().equal(0)), () => base.set(a.residual.at(place)));
      k.when(p.accumulates, () => base.set(out));
      const w = a.tensors.pointer(p.weight).at(p.offset);
      const x = a.tensors.pointer(p.input).at(first.mul(p.xColumn).add(p.from));
      gemm({ ...p, out, outRow: WIDTH, base, w, wGroup: 0, x, xInner: WIDTH, xGroup: 0, columns, groups: 1 });
    });
  },
);

/** A multiple of every tile height. Longer runs are cut, so that even one block of rows keeps several threads busy. */
const LONGEST_RUN = 96;
/** Multiplications for each row in a segment: the products that one task does. */
const SEGMENT_COST = 2 ** 13;
/** The blocks of one task share each matrix while it is in the nearest cache. */
const BLOCKS_PER_TASK = 4;

const schedule = memoize((plan: LinearPlan) => {
  const ones = plan.inputs.length;
  const products: Parameters<typeof product.pack>[0][number][] = [];
  const segments = [0];
  let [cost, total] = [0, 0];
  outputRuns(plan).forEach((runs, output) => {
    for (const { to, length, terms } of runs) {
      for (let start = 0; start < length; start += LONGEST_RUN) {
        const rows = Math.min(LONGEST_RUN, length - start);
        const target = {
          output: ones + 1 + output,
          to: (to + start) * WIDTH,
          outColumn: plan.outputs[output] * WIDTH,
          rows,
        };
        const factors = terms.map(({ region, use }) => ({
          weight: ones + 1 + plan.outputs.length + region.weight,
          offset: region.offset + start * region.outStride,
          wRow: region.outStride,
          wInner: region.inStride,
          input: use.input === ONES ? ones : use.input,
          from: use.from * WIDTH,
          xColumn: use.input === ONES ? 0 : plan.inputs[use.input] * WIDTH,
          inner: region.inputs,
          coefficient: use.coefficient,
        }));
        // An empty sum writes the zeros of a run that nothing is added to.
        if (factors.length === 0)
          factors.push({
            weight: ones,
            offset: 0,
            wRow: 0,
            wInner: 0,
            input: ones,
            from: 0,
            xColumn: 0,
            inner: 0,
            coefficient: 0,
          });
        factors.forEach((factor, i) => {
          products.push({ ...target, ...factor, accumulates: Number(i > 0), takesResidual: Number(output === 0) });
          cost += rows * (factor.inner + 2);
        });
        if (cost >= SEGMENT_COST) [cost, total] = [0, total + cost];
        if (cost === 0) segments.push(products.length);
      }
    }
  });
  if (cost > 0) segments.push(products.length);
  return { products: product.pack(products), segments, cost: total + cost };
});

export const ONE_BLOCK = new Float32Array(WIDTH).fill(1);

export function linearOnCpu(
  backend: CpuBackend,
  operands: tf.Tensor[],
  plan: LinearPlan,
  outputs: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const { products, segments, cost } = schedule(plan);
  const addresses = operands.map((operand) => backend.address(operand));
  const residual = addresses.at(plan.inputs.length + plan.weights.length) ?? 0;
  addresses.splice(
    plan.inputs.length,
    0,
    runner.upload(ONE_BLOCK).address,
    ...outputs.map((output) => backend.address(output)),
  );
  const [blocks, segmentCount] = [operands[0].shape[0], segments.length - 1];
  const perTask = Math.max(
    Math.min(BLOCKS_PER_TASK, Math.ceil(blocks / runner.device.threads)),
    unitsPerTask(cost * WIDTH),
  );
  const args = { tensors: addresses, residual, blocks, perTask, segmentCount, segments, products };
  runner.launch(kernel, args, Math.ceil(blocks / perTask) * segmentCount);
}

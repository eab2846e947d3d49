/** The lanes run along the modes, as the weights do. A task takes one block of modes, for the whole batch. */
import type * as tf from '@tensorflow/tfjs';
import type { LinearMap } from '../../../algebra/linear-map.js';
import { memoize } from '../../../algebra/memoize.js';
import { rightGradient, type SparseTable } from '../../../algebra/table.js';
import type { ModeProductSpec } from '../../mode-product.js';
import { adjointRule, type ModeRule } from '../../mode-rule.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';
import { tileBlock, untileBlock } from './squares.js';

const FIELDS = {
  ...({ x: 'pointer', y: 'pointer', weights: 'pointer', inStride: 'int', outStride: 'int' } as const),
  ...({ batch: 'int', modes: 'int', inputs: 'int', outputs: 'int' } as const),
} as const;

/** So many sums keep the multipliers busy. */
const ACCUMULATORS = 8;

function addProduct(sum: k.Vector, coefficient: number, a: k.Vector, b: k.VectorLike): k.Vector {
  return coefficient === -1 ? a.fnma(b, sum) : (coefficient === 1 ? a : a.mul(coefficient)).fma(b, sum);
}

/** One block of modes. Its scratch memory holds both spectra as `[batch, channels, components, WIDTH]`. */
class ModeBlock {
  readonly x: k.Pointer;
  readonly y: k.Pointer;
  /** The weights of one output channel, `[inputs, components, WIDTH]`. */
  readonly weights: k.Pointer;
  private readonly raw: k.Pointer;
  private readonly first: k.Int;
  private readonly count: k.Int;

  constructor(
    private readonly a: k.Values<typeof FIELDS>,
    private readonly table: SparseTable,
    task: k.Int,
    scratch: k.Pointer,
  ) {
    const [lefts, components, outs] = table.shape;
    this.x = scratch;
    this.y = this.x.at(a.batch.mul(a.inputs).mul(lefts * WIDTH));
    this.weights = this.y.at(a.batch.mul(a.outputs).mul(outs * WIDTH));
    this.raw = this.weights.at(a.inputs.mul(components * WIDTH));
    this.first = task.mul(WIDTH);
    this.count = a.modes.sub(this.first).min(WIDTH);
  }

  /** Moves a spectrum between its tensor and scratch memory, through `map`. */
  move(direction: 'in' | 'out', tensor: k.Pointer, held: k.Pointer, channels: k.Int, map: LinearMap): void {
    const [parts, size] = direction === 'in' ? [map.inputs, map.outputs] : [map.outputs, map.inputs];
    const [blades, features] = [parts / 2, channels.mul(parts)];
    k.repeat(this.a.batch, (sample) => {
      const plain = tensor.at(sample.mul(this.a.modes).add(this.first).mul(features));
      const block = { plain, tiled: this.raw, rows: this.count, channels: features, components: 1 };
      if (direction === 'in') tileBlock(block);
      k.repeat(channels, (channel) =>
        k.range(0, WIDTH, k.lanes(), (lane) => {
          const halves = [channel, channels.add(channel)].map((at) => this.raw.at(at.mul(blades * WIDTH).add(lane)));
          const entry = held.at(
            sample
              .mul(channels)
              .add(channel)
              .mul(size * WIDTH)
              .add(lane),
          );
          const sides = [
            (i: number) => halves[Math.floor(i / blades)].at((i % blades) * WIDTH),
            (i: number) => entry.at(i * WIDTH),
          ];
          const [from, to] = direction === 'in' ? sides : sides.reverse();
          const [values, sums] = [
            k.unrolled(map.inputs, (i) => from(i).load()),
            k.unrolled(map.outputs, () => k.vector(0)),
          ];
          for (const e of map.entries) sums[e.to] = values[e.from].fma(e.coefficient, sums[e.to]);
          sums.forEach((sum, i) => to(i).store(0, sum));
        }),
      );
      if (direction === 'out') untileBlock(block);
    });
  }

  moveWeights(direction: 'in' | 'out', output: k.Int): void {
    const { a, count } = this;
    const [components, plane] = [this.table.shape[1], a.inputs.mul(a.outputs).mul(a.modes)];
    const forEachLine = (copy: (from: k.Pointer, to: k.Pointer) => void): void =>
      k.repeat(components, (component) =>
        k.repeat(a.inputs, (input) => {
          const stored = a.weights.at(
            component.mul(plane).add(output.mul(a.outStride)).add(input.mul(a.inStride)).add(this.first),
          );
          const held = this.weights.at(input.mul(components).add(component).mul(WIDTH));
          return direction === 'in' ? copy(stored, held) : copy(held, stored);
        }),
      );
    k.when(
      count.equal(WIDTH),
      () =>
        forEachLine((from, to) =>
          k.unrolled(WIDTH / k.lanes(), (i) => to.store(i * k.lanes(), from.load(i * k.lanes()))),
        ),
      () => {
        if (direction === 'in')
          k.range(0, a.inputs.mul(components * WIDTH), k.lanes(), (i) => this.weights.store(i, 0));
        forEachLine((from, to) => k.copyValues(count, from, to));
      },
    );
  }
}

/** An array in scratch memory. Its steps count whole entries. */
interface Factor {
  readonly at: k.Pointer;
  readonly step: k.IntLike;
  readonly innerStep: k.IntLike;
}

/** `out[j] = Σₙ table(left[j, n], right[n])` */
function multiply(table: SparseTable, count: k.Int, inner: k.Int, [left, right, out]: Factor[]): void {
  const entry = ({ at, step, innerStep }: Factor, size: number, j: k.Int, n: k.IntLike): k.Pointer =>
    at.at(
      j
        .mul(step)
        .add(k.int(n).mul(innerStep))
        .mul(size * WIDTH),
    );
  const [lefts, rights, outs] = table.shape;
  const done = k.int(0).variable();
  for (const height of new Set([Math.ceil(ACCUMULATORS / outs), 1])) {
    k.range(done, count.sub(height - 1), height, (first) => {
      k.range(0, WIDTH, k.lanes(), (lane) => {
        const sums = k.unrolled(height, () => k.unrolled(outs, () => k.vector(0).variable()));
        k.repeat(inner, (n) => {
          const shared = entry(right, rights, first, n).at(lane);
          const y = k.unrolled(rights, (i) => shared.load(i * WIDTH));
          sums.forEach((sum, j) => {
            const own = entry(left, lefts, first.add(j), n).at(lane);
            const x = k.unrolled(lefts, (i) => own.load(i * WIDTH));
            for (const t of table.terms) sum[t.out].set(addProduct(sum[t.out], t.coefficient, x[t.left], y[t.right]));
          });
        });
        sums.forEach((sum, j) => {
          const to = entry(out, outs, first.add(j), 0).at(lane);
          sum.forEach((value, i) => to.store(i * WIDTH, value));
        });
      });
      done.set(first.add(height));
    });
  }
}

const productKernel = memoize(
  ({ before, table, after }: ModeRule) =>
    new k.Kernel(FIELDS, (a, task, scratch) => {
      const block = new ModeBlock(a, table, task, scratch);
      block.move('in', a.x, block.x, a.inputs, before);
      k.repeat(a.outputs, (output) => {
        block.moveWeights('in', output);
        multiply(table, a.batch, a.inputs, [
          { at: block.x, step: a.inputs, innerStep: 1 },
          { at: block.weights, step: 0, innerStep: 1 },
          { at: block.y.at(output.mul(table.shape[2] * WIDTH)), step: a.outputs, innerStep: 0 },
        ]);
      });
      block.move('out', a.y, block.y, a.outputs, after);
    }),
);

const gradientKernel = memoize(
  (rule: ModeRule) =>
    new k.Kernel(FIELDS, (a, task, scratch) => {
      const block = new ModeBlock(a, rule.table, task, scratch);
      block.move('in', a.x, block.x, a.inputs, rule.before);
      block.move('in', a.y, block.y, a.outputs, adjointRule(rule).before);
      k.repeat(a.outputs, (output) => {
        multiply(rightGradient(rule.table), a.inputs, a.batch, [
          { at: block.x, step: 1, innerStep: a.inputs },
          { at: block.y.at(output.mul(rule.table.shape[2] * WIDTH)), step: 0, innerStep: a.outputs },
          { at: block.weights, step: 1, innerStep: 0 },
        ]);
        block.moveWeights('out', output);
      });
    }),
);

function launch(
  backend: CpuBackend,
  kernel: k.Kernel<typeof FIELDS>,
  { table }: ModeRule,
  tensors: tf.TensorInfo[],
  adjoint = false,
): void {
  const [[batch, modes, , inputs, blades], [, , , outputs]] = tensors.map(({ shape }) => shape);
  const [x, y, weights] = tensors.map((tensor) => backend.address(tensor));
  const [inStride, outStride] = adjoint ? [outputs * modes, modes] : [modes, inputs * modes];
  const [lefts, components, outs] = table.shape;
  const entries =
    batch * (inputs * lefts + outputs * outs) + inputs * components + 2 * blades * Math.max(inputs, outputs);
  const args = { x, y, weights, inStride, outStride, batch, modes, inputs, outputs };
  backend.runner.launch(kernel, args, Math.ceil(modes / WIDTH), entries * WIDTH);
}

export function modeProductOnCpu(
  backend: CpuBackend,
  [x, weights]: tf.Tensor[],
  spec: ModeProductSpec,
  [y]: tf.TensorInfo[],
): void {
  const rule = spec.adjoint ? adjointRule(spec.rule) : spec.rule;
  launch(backend, productKernel(rule), rule, [x, y, weights], spec.adjoint);
}

export function modeWeightGradientOnCpu(
  backend: CpuBackend,
  spectra: tf.Tensor[],
  rule: ModeRule,
  [gradient]: tf.TensorInfo[],
): void {
  launch(backend, gradientKernel(rule), rule, [...spectra, gradient]);
}

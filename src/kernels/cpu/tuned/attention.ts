/** The forward pass of attention, with a running softmax. */
import type * as tf from '@tensorflow/tfjs';
import { attentionOperands, type AttentionSpec } from '../../attention.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';
import {
  ATTENTION_FIELDS,
  attentionArguments,
  forEachVector,
  LOGITS,
  QueryBlock,
  type AttentionArgs,
  type KeyChunk,
} from './attention-logits.js';
import { columnsPerPass } from './gemm.js';

/** Where the running maximum starts. It is finite, so that subtracting it from a masked logit gives −∞ and not NaN. */
const LOWEST = -3e38;

const kernel = new k.Kernel(ATTENTION_FIELDS, (a, task, scratch) => {
  const block = new QueryBlock(a, task.div(a.keyHeads), task.rem(a.keyHeads));
  const pass = columnsPerPass(k.lanes());
  const [logits, queries] = [scratch, scratch.at(pass * LOGITS)];
  const sums = queries.at(a.group.mul(a.depth).mul(WIDTH));
  const sumsOf = (member: k.Int): k.Pointer => sums.at(member.mul(a.valueDepth).mul(WIDTH));
  const statistics = (member: k.Int): k.Pointer[] => [0, 1].map((i) => block.inQueries(a.statistics, 2, member, i));
  block.copyQueries(queries);

  // A weight of 0 times another sample's NaN is NaN. If one turns up, a second attempt leaves such products out.
  const attempts = k.int(1).variable();
  k.repeat(attempts, (attempt) => {
    k.range(0, a.group.mul(a.valueDepth).mul(WIDTH), k.lanes(), (i) => sums.store(i, 0));
    k.repeat(a.group, (member) => {
      const [largest, total] = statistics(member);
      forEachVector((lane) => [largest.store(lane, LOWEST), total.store(lane, 0)]);
    });

    block.forEachChunk((chunk) =>
      k.range(0, a.group, pass, (first) => {
        const heads = a.group.sub(first).min(pass);
        chunk.dot(logits, a.keys, queries.at(first.mul(a.depth).mul(WIDTH)), a.depth, heads);
        k.repeat(heads, (i) => {
          const [member, weights] = [first.add(i), logits.at(i.mul(LOGITS))];
          chunk.addMask(weights, member);
          advanceSoftmax(block, chunk, weights, statistics(member), sumsOf(member));
          k.when(attempt, () => mixCarefully(a, chunk, weights, sumsOf(member)));
        });
        k.when(attempt.equal(0), () => chunk.mix(sumsOf(first), a.values, logits, a.valueDepth, heads));
      }),
    );

    const poison = k.vector(0).variable();
    k.repeat(a.group, (member) => {
      const [, total] = statistics(member);
      const inverses: k.Vector[] = [];
      forEachVector((lane) =>
        total.store(lane, (inverses[lane] = k.ifEqual(total.load(lane), 0, 0, k.vector(1).div(total.load(lane))))),
      );
      k.repeat(a.valueDepth, (feature) => {
        const [from, to] = [sumsOf(member).at(feature.mul(WIDTH)), block.inOutput(a.output, member, feature)];
        forEachVector((lane) => {
          const result = from.load(lane).mul(inverses[lane]);
          to.store(lane, result);
          poison.set(poison.add(result));
        });
      });
    });
    k.when(k.acrossLanes(poison).mul(0).firstIsNaN(), () => attempts.set(k.int(2)));
  });
});

/** Turns a chunk's logits into weights relative to the largest logit so far, and rescales what has been summed. */
function advanceSoftmax(
  { a, block }: QueryBlock,
  chunk: KeyChunk,
  logits: k.Pointer,
  [largest, total]: k.Pointer[],
  sums: k.Pointer,
): void {
  k.range(0, WIDTH, k.lanes(), (lane) => {
    const [own, column] = [a.queryLabels.load(block.mul(WIDTH).add(lane)), logits.at(lane)];
    const before = largest.load(lane);
    const shift = before.variable();
    chunk.forEachKey((key, label) => {
      const logit = k.ifEqual(own, label, column.load(key.mul(WIDTH)), -Infinity);
      column.store(key.mul(WIDTH), logit);
      shift.set(logit.max(shift));
    });
    const rescale = k.boundedExp(before.sub(shift));
    const added = k.vector(0).variable();
    chunk.forEachKey((key) => {
      const weight = k.boundedExp(column.load(key.mul(WIDTH)).sub(shift));
      column.store(key.mul(WIDTH), weight);
      added.set(added.add(weight));
    });
    largest.store(lane, shift);
    total.store(lane, total.load(lane).fma(rescale, added));
    k.range(lane, a.valueDepth.mul(WIDTH), WIDTH, (i) => sums.store(i, sums.load(i).mul(rescale)));
  });
}

function mixCarefully(a: AttentionArgs, chunk: KeyChunk, weights: k.Pointer, sums: k.Pointer): void {
  const { start, feature, block } = chunk.locate(a.values, a.valueDepth);
  chunk.forEachKey((key) =>
    k.repeat(a.valueDepth, (e) => {
      const value = start.broadcast(key.div(WIDTH).mul(block).add(e.mul(feature)).add(key.rem(WIDTH)));
      k.range(0, WIDTH, k.lanes(), (lane) => {
        const [weight, sum] = [weights.load(key.mul(WIDTH).add(lane)), sums.at(e.mul(WIDTH).add(lane))];
        sum.store(0, k.ifEqual(weight, 0, sum.load(), weight.fma(value, sum.load())));
      });
    }),
  );
}

export function attentionOnCpu(
  backend: CpuBackend,
  inputs: tf.Tensor[],
  spec: AttentionSpec,
  outputs: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const args = attentionArguments(backend, attentionOperands(inputs, spec), outputs, spec);
  const scratch =
    columnsPerPass(runner.device.target.lanes) * LOGITS + args.group * (args.depth + args.valueDepth) * WIDTH;
  runner.launch(kernel, args, inputs[0].shape[0] * spec.keyHeads, scratch);
}

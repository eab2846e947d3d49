/**
 * The backward pass of attention. It computes the weights again from the stored statistics. The blocks of queries are
 * cut into a few parts; each sums its own gradient of the keys and values in its reach, and a second kernel adds those.
 */
import type * as tf from '@tensorflow/tfjs';
import { attentionOperands, type AttentionSpec } from '../../attention.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask, WIDTH } from '../runner.js';
import {
  ATTENTION_FIELDS,
  attentionArguments,
  CHUNK,
  forEachVector,
  LOGITS,
  QueryBlock,
  SQUARE,
  type KeyChunk,
} from './attention-logits.js';
import { columnsPerPass, gemm } from './gemm.js';
import { transposeSquare } from './squares.js';

/** Its sums are `[key heads, blocks of keys, depth + value depth]`. */
const part = new k.Row({ firstQuery: 'int', endQuery: 'int', firstKey: 'int', keyCount: 'int', sums: 'pointer' });

const kernel = new k.Kernel(
  { ...ATTENTION_FIELDS, cotangent: 'pointer', dq: 'pointer', parts: 'table' },
  (a, task, scratch) => {
    const [p, keyHead] = [part.read(a.parts, task.div(a.keyHeads)), task.rem(a.keyHeads)];
    const pass = columnsPerPass(k.lanes());
    let free = scratch;
    const take = (values: k.IntLike): k.Pointer => {
      const taken = free;
      free = free.at(values);
      return taken;
    };
    const [weights, dLogits] = [take(pass * LOGITS), take(pass * LOGITS)];
    // Transposed, `[blocks of keys, group]`: their lanes run along the keys.
    const [allWeights, allDLogits] = [take(a.group.mul(LOGITS)), take(a.group.mul(LOGITS))];
    const [queries, dq, cotangents, offsets] = [a.depth, a.depth, a.valueDepth, 1].map((depth) =>
      take(a.group.mul(depth).mul(WIDTH)),
    );
    const of = (buffer: k.Pointer, depth: k.IntLike, member: k.Int): k.Pointer =>
      buffer.at(member.mul(depth).mul(WIDTH));

    const keyBlock = a.depth.add(a.valueDepth).mul(WIDTH);
    const sums = p.sums.at(keyHead.mul(p.keyCount).mul(keyBlock));
    k.range(0, p.keyCount.mul(keyBlock), k.lanes(), (i) => sums.store(i, 0));

    k.range(p.firstQuery, p.endQuery, 1, (index) => {
      const block = new QueryBlock(a, index, keyHead);
      block.copyQueries(queries);
      k.range(0, a.group.mul(a.depth).mul(WIDTH), k.lanes(), (i) => dq.store(i, 0));
      k.repeat(a.group, (member) =>
        copyCotangent(block, member, a.cotangent, of(cotangents, a.valueDepth, member), of(offsets, 1, member)),
      );

      block.forEachChunk((chunk) => {
        k.range(0, a.group, pass, (first) => {
          const heads = a.group.sub(first).min(pass);
          chunk.dot(weights, a.keys, of(queries, a.depth, first), a.depth, heads);
          chunk.dot(dLogits, a.values, of(cotangents, a.valueDepth, first), a.valueDepth, heads);
          k.repeat(heads, (i) => {
            const [member, own] = [first.add(i), [weights.at(i.mul(LOGITS)), dLogits.at(i.mul(LOGITS))]];
            chunk.addMask(own[0], member);
            differentiateSoftmax(block, chunk, member, own, of(offsets, 1, member));
            k.repeat(chunk.blocks, (n) =>
              [allWeights, allDLogits].forEach((all, j) =>
                transposeSquare({
                  from: own[j].at(n.mul(SQUARE)),
                  to: all.at(n.mul(a.group).add(member).mul(SQUARE)),
                  rows: WIDTH,
                }),
              ),
            );
          });
          chunk.mix(of(dq, a.depth, first), a.keys, dLogits, a.depth, heads);
        });

        const addToKeys = (out: k.Pointer, w: k.Pointer, depth: k.Int, x: k.Pointer): void =>
          gemm({
            ...{ out, outRow: WIDTH, outColumn: keyBlock, base: out },
            ...{ w, wRow: WIDTH, wInner: 1, wGroup: depth.mul(WIDTH) },
            ...{ x, xInner: WIDTH, xGroup: SQUARE, xColumn: a.group.mul(SQUARE) },
            ...{ rows: depth, columns: chunk.blocks, groups: a.group, inner: WIDTH, coefficient: 1 },
          });
        const dk = sums.at(chunk.first.sub(p.firstKey).mul(keyBlock));
        addToKeys(dk, queries, a.depth, allDLogits);
        addToKeys(dk.at(a.depth.mul(WIDTH)), cotangents, a.valueDepth, allWeights);
      });

      k.repeat(a.group, (member) =>
        k.repeat(a.depth, (d) => {
          const [from, to] = [of(dq, a.depth, member).at(d.mul(WIDTH)), block.inQueries(a.dq, a.depth, member, d)];
          forEachVector((lane) => to.store(lane, from.load(lane).mul(a.scale)));
        }),
      );
    });
  },
);

/** Also writes `offset`, its dot product with the output: the mean that the softmax's gradient subtracts. */
function copyCotangent(block: QueryBlock, member: k.Int, cotangent: k.Pointer, to: k.Pointer, offset: k.Pointer): void {
  const dots: k.Vector[] = [];
  forEachVector((lane) => (dots[lane] = k.vector(0).variable()));
  k.repeat(block.a.valueDepth, (feature) => {
    const [dy, y] = [cotangent, block.a.output].map((tensor) => block.inOutput(tensor, member, feature));
    forEachVector((lane) => {
      to.at(feature.mul(WIDTH)).store(lane, dy.load(lane));
      dots[lane].set(dy.load(lane).fma(y.load(lane), dots[lane]));
    });
  });
  forEachVector((lane) => offset.store(lane, dots[lane]));
}

/** In place: logits become weights, and the weights' gradient becomes the logits'. */
function differentiateSoftmax(
  block: QueryBlock,
  chunk: KeyChunk,
  member: k.Int,
  [logits, gradient]: k.Pointer[],
  offset: k.Pointer,
): void {
  const { a } = block;
  k.range(0, WIDTH, k.lanes(), (lane) => {
    const own = a.queryLabels.load(block.block.mul(WIDTH).add(lane));
    const [shift, inverse] = [0, 1].map((i) => block.inQueries(a.statistics, 2, member, i).load(lane));
    const mean = offset.load(lane);
    chunk.forEachKey((key, label) => {
      const at = key.mul(WIDTH).add(lane);
      const weight = k.ifEqual(own, label, k.boundedExp(logits.load(at).sub(shift)).mul(inverse), 0);
      logits.store(at, weight);
      gradient.store(at, gradient.load(at).sub(mean).mul(weight));
    });
  });
}

const gather = new k.Kernel(
  {
    dk: 'pointer',
    dv: 'pointer',
    keyHeads: 'int',
    depth: 'int',
    valueDepth: 'int',
    blocks: 'int',
    perTask: 'int',
    partCount: 'int',
    parts: 'table',
  },
  (a, task) =>
    k.shareOf(task, a.perTask, a.blocks, (block) => {
      const sides = [
        { tensor: a.dk, depth: a.depth, skipped: k.int(0) },
        { tensor: a.dv, depth: a.valueDepth, skipped: a.depth },
      ];
      for (const { tensor, depth, skipped } of sides) {
        const size = depth.mul(a.keyHeads).mul(WIDTH);
        const target = tensor.at(block.mul(size));
        k.range(0, size, k.lanes(), (i) => target.store(i, 0));
        k.repeat(a.partCount, (n) => {
          const p = part.read(a.parts, n);
          const own = block.sub(p.firstKey);
          k.when(k.int(-1).less(own).mul(own.less(p.keyCount)), () =>
            k.repeat(a.keyHeads, (head) => {
              const source = p.sums.at(
                head.mul(p.keyCount).add(own).mul(a.depth.add(a.valueDepth)).add(skipped).mul(WIDTH),
              );
              k.repeat(depth, (d) => {
                const [from, to] = [source.at(d.mul(WIDTH)), target.at(d.mul(a.keyHeads).add(head).mul(WIDTH))];
                forEachVector((lane) => to.store(lane, to.load(lane).add(from.load(lane))));
              });
            }),
          );
        });
      }
    }),
);

export function attentionGradientOnCpu(
  backend: CpuBackend,
  inputs: tf.Tensor[],
  spec: AttentionSpec,
  outputs: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const operands = attentionOperands(inputs, spec);
  const [cotangent, ...forward] = operands.rest;
  const args = attentionArguments(backend, operands, forward, spec);
  const { keyHeads, group, depth, valueDepth, reach } = args;
  const [dq, dk, dv] = outputs.map((output) => backend.address(output));

  const ranges = cutQueries(reach, Math.ceil((2 * runner.device.threads) / keyHeads));
  const parts = part.pack(
    ranges.map((range) => ({
      ...range,
      sums: runner.temporary(range.keyCount * keyHeads * (depth + valueDepth) * WIDTH).address,
    })),
  );
  const scratch =
    2 * (columnsPerPass(runner.device.target.lanes) + group) * CHUNK * SQUARE +
    group * (2 * depth + valueDepth + 1) * WIDTH;
  runner.launch(
    kernel,
    { ...args, cotangent: backend.address(cotangent), dq, parts },
    ranges.length * keyHeads,
    scratch,
  );

  const [blocks, perTask] = [operands.k.shape[0], unitsPerTask(4 * keyHeads * (depth + valueDepth) * WIDTH)];
  runner.launch(
    gather,
    { dk, dv, keyHeads, depth, valueDepth, blocks, perTask, partCount: ranges.length, parts },
    Math.ceil(blocks / perTask),
  );
}

/** At most `count` runs of blocks of queries, with about the same work each. */
function cutQueries(
  reach: ArrayLike<number>,
  count: number,
): Record<'firstQuery' | 'endQuery' | 'firstKey' | 'keyCount', number>[] {
  const work = Array.from({ length: reach.length / 2 }, (_, block) => reach[2 * block + 1] - reach[2 * block] + 1);
  const share = work.reduce((sum, cost) => sum + cost) / count;
  const ranges = [];
  let [firstQuery, firstKey, endKey, done] = [0, Infinity, 0, 0];
  for (let block = 0; block < work.length; block++) {
    if (work[block] > 1)
      [firstKey, endKey] = [Math.min(firstKey, reach[2 * block]), Math.max(endKey, reach[2 * block + 1])];
    done += work[block];
    if (done < share * (ranges.length + 1) && block < work.length - 1) continue;
    firstKey = Math.min(firstKey, endKey);
    ranges.push({ firstQuery, endQuery: block + 1, firstKey, keyCount: endKey - firstKey });
    [firstQuery, firstKey, endKey] = [block + 1, Infinity, 0];
  }
  return ranges;
}

/**
 * What the forward and backward kernels of attention share. Lanes run along the queries. A task takes one block of
 * queries and all the heads that share a key head, and walks the blocks of keys that its sets reach, a chunk at a time.
 * Short sequences share a block, and labels keep them apart.
 */
import type * as tf from '@tensorflow/tfjs';
import { maskStrides, outputPlaces, type AttentionOperands, type AttentionSpec } from '../../attention.js';
import { featureCount } from '../../layout.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import type { Numbers } from '../builder/kernel.js';
import { WIDTH } from '../runner.js';
import { gemm } from './gemm.js';
import { numberSets } from './sets.js';

/** The blocks of keys in a chunk. */
export const CHUNK = 4;
export const SQUARE = WIDTH * WIDTH;
/** The logits of one head for a chunk. */
export const LOGITS = CHUNK * SQUARE;

export const ATTENTION_FIELDS = {
  q: 'pointer',
  keys: 'pointer',
  values: 'pointer',
  output: 'pointer',
  statistics: 'pointer',
  heads: 'int',
  keyHeads: 'int',
  /** The heads for each key head. */
  group: 'int',
  depth: 'int',
  valueDepth: 'int',
  scale: 'float',
  /** A query attends to the keys whose label equals its own. */
  queryLabels: 'pointer',
  keyLabels: 'pointer',
  /** For each block of queries, its first block of keys and the one after its last. */
  reach: 'table',
  /** For each feature of the values, its place in the output and the distance from one head's to the next. */
  outputPlaces: 'table',
  mask: 'pointer',
  maskHeadStride: 'int',
  maskRows: 'table',
  maskColumns: 'table',
} as const;

export type AttentionArgs = k.Values<typeof ATTENTION_FIELDS>;

export function attentionArguments(
  backend: CpuBackend,
  operands: AttentionOperands<tf.Tensor>,
  [output, statistics]: readonly tf.TensorInfo[],
  spec: AttentionSpec,
): Numbers<typeof ATTENTION_FIELDS> {
  const { batch, queries, keys, heads, keyHeads } = spec;
  const { q, k: keyTensor, v, mask } = operands;
  const sets = numberSets(backend, batch, [keys, queries], [operands.keyIds, operands.queryIds]);
  const [queryRows, keyRows] = [q.shape[0] * WIDTH, keyTensor.shape[0] * WIDTH];
  const [sampleStride, maskHeadStride, queryStride, keyStride] = maskStrides(mask);
  const [maskRows, maskColumns] = [queryRows, keyRows].map((rows) => new Float64Array(mask ? rows : 0));
  if (mask) {
    for (let row = 0; row < batch * queries; row++)
      maskRows[row] = Math.floor(row / queries) * sampleStride + (row % queries) * queryStride;
    for (let row = 0; row < batch * keys; row++) maskColumns[row] = (row % keys) * keyStride;
  }
  return {
    q: backend.address(q),
    keys: backend.address(keyTensor),
    values: backend.address(v),
    output: backend.address(output),
    statistics: backend.address(statistics),
    heads,
    keyHeads,
    group: heads / keyHeads,
    depth: (q.shape[1] ?? 0) / heads,
    valueDepth: featureCount(spec.values),
    scale: spec.scale,
    queryLabels: backend.runner.upload(labels(sets.to, queryRows, -1)).address,
    keyLabels: backend.runner.upload(labels(sets.from, keyRows, -2)).address,
    reach: findReach(sets.from, sets.to, sets.count),
    outputPlaces: outputPlaces(spec),
    mask: mask ? backend.address(mask) : 0,
    maskHeadStride,
    maskRows,
    maskColumns,
  };
}

function labels(sets: Int32Array, rows: number, none: number): Float32Array {
  const result = new Float32Array(rows).fill(none);
  // Float32 counts exactly up to 2²⁴. Sets that far apart are never in reach of each other.
  for (let row = 0; row < sets.length; row++) if (sets[row] >= 0) result[row] = sets[row] & 0xffffff;
  return result;
}

function findReach(keySets: Int32Array, querySets: Int32Array, count: number): Float64Array {
  const [first, end] = [new Int32Array(count), new Int32Array(count)];
  for (let row = 0; row < keySets.length; row++) {
    const [set, block] = [keySets[row], Math.floor(row / WIDTH)];
    if (set < 0) continue;
    if (end[set] === 0) first[set] = block;
    end[set] = block + 1;
  }
  const reach = new Float64Array(2 * Math.ceil(querySets.length / WIDTH));
  for (let row = 0; row < querySets.length; row++) {
    const [set, at] = [querySets[row], 2 * Math.floor(row / WIDTH)];
    if (set < 0) continue;
    reach[at] = reach[at + 1] === 0 ? first[set] : Math.min(reach[at], first[set]);
    reach[at + 1] = Math.max(reach[at + 1], end[set]);
  }
  return reach;
}

export function forEachVector(body: (lane: number) => void): void {
  for (let lane = 0; lane < WIDTH; lane += k.lanes()) body(lane);
}

/** One block of queries and one key head. */
export class QueryBlock {
  constructor(
    readonly a: AttentionArgs,
    readonly block: k.Int,
    readonly keyHead: k.Int,
  ) {}

  /** The head that is number `member` of the group. */
  head(member: k.Int): k.Int {
    return this.keyHead.mul(this.a.group).add(member);
  }

  /** A feature of one head, in a tensor that is laid out like the queries. */
  inQueries(tensor: k.Pointer, depth: k.IntLike, member: k.Int, feature: k.IntLike): k.Pointer {
    return tensor.at(this.block.mul(depth).add(feature).mul(this.a.heads).add(this.head(member)).mul(WIDTH));
  }

  inOutput(tensor: k.Pointer, member: k.Int, feature: k.Int): k.Pointer {
    const { a } = this;
    const place = a.outputPlaces.at(feature.mul(2));
    return tensor.at(
      this.block
        .mul(a.valueDepth)
        .mul(a.heads)
        .add(place.int(0))
        .add(this.head(member).mul(place.int(1)))
        .mul(WIDTH),
    );
  }

  /** Writes the scaled queries as `[group, depth]`. */
  copyQueries(to: k.Pointer): void {
    const { a } = this;
    k.repeat(a.group, (member) =>
      k.repeat(a.depth, (d) => {
        const [from, row] = [this.inQueries(a.q, a.depth, member, d), to.at(member.mul(a.depth).add(d).mul(WIDTH))];
        forEachVector((lane) => row.store(lane, from.load(lane).mul(a.scale)));
      }),
    );
  }

  forEachChunk(body: (chunk: KeyChunk) => void): void {
    const end = this.a.reach.int(this.block.mul(2).add(1));
    k.range(this.a.reach.int(this.block.mul(2)), end, CHUNK, (first) =>
      body(new KeyChunk(this, first, end.sub(first).min(CHUNK))),
    );
  }
}

/** Some blocks of keys, as one block of queries meets them. Weights and logits are `[heads, keys]`. */
export class KeyChunk {
  private readonly a: AttentionArgs;

  constructor(
    private readonly queries: QueryBlock,
    readonly first: k.Int,
    readonly blocks: k.Int,
  ) {
    this.a = queries.a;
  }

  forEachKey(body: (key: k.Int, label: k.Vector) => void): void {
    const labels = this.a.keyLabels.at(this.first.mul(WIDTH));
    k.repeat(this.blocks.mul(WIDTH), (key) => body(key, labels.broadcast(key)));
  }

  /** The first feature of the chunk in the keys or the values, with the strides of its features and blocks. */
  locate(tensor: k.Pointer, depth: k.Int): { start: k.Pointer; feature: k.Int; block: k.Int } {
    const feature = this.a.keyHeads.mul(WIDTH);
    const block = feature.mul(depth);
    return { start: tensor.at(this.first.mul(block).add(this.queries.keyHead.mul(WIDTH))), feature, block };
  }

  /** `out[head][key] = Σ_feature tensor[key][feature] · x[head][feature]` */
  dot(out: k.Pointer, tensor: k.Pointer, x: k.Pointer, depth: k.Int, heads: k.Int): void {
    const { start, feature, block } = this.locate(tensor, depth);
    k.repeat(this.blocks, (n) =>
      gemm({
        ...{ out: out.at(n.mul(SQUARE)), outRow: WIDTH, outColumn: LOGITS, base: k.nullPointer() },
        ...{ w: start.at(n.mul(block)), wRow: 1, wInner: feature, wGroup: 0 },
        ...{ x, xInner: WIDTH, xGroup: 0, xColumn: depth.mul(WIDTH) },
        ...{ rows: WIDTH, columns: heads, groups: 1, inner: depth, coefficient: 1 },
      }),
    );
  }

  /** `out[head][feature] += Σ_key tensor[key][feature] · weights[head][key]` */
  mix(out: k.Pointer, tensor: k.Pointer, weights: k.Pointer, depth: k.Int, heads: k.Int): void {
    const { start, feature, block } = this.locate(tensor, depth);
    gemm({
      ...{ out, outRow: WIDTH, outColumn: depth.mul(WIDTH), base: out },
      ...{ w: start, wRow: feature, wInner: 1, wGroup: block },
      ...{ x: weights, xInner: WIDTH, xGroup: SQUARE, xColumn: LOGITS },
      ...{ rows: depth, columns: heads, groups: this.blocks, inner: WIDTH, coefficient: 1 },
    });
  }

  addMask(logits: k.Pointer, member: k.Int): void {
    const { a, queries } = this;
    k.when(a.mask.isNull().equal(0), () =>
      k.repeat(WIDTH, (lane) => {
        const row = a.mask.at(
          a.maskRows.int(queries.block.mul(WIDTH).add(lane)).add(queries.head(member).mul(a.maskHeadStride)),
        );
        this.forEachKey((key) => {
          const logit = logits.at(key.mul(WIDTH).add(lane));
          logit.storeFirst(0, logit.broadcast().add(row.broadcast(a.maskColumns.int(this.first.mul(WIDTH).add(key)))));
        });
      }),
    );
  }
}

/**
 * The clipped AdamW update in three dispatches: squares, the norm with the step's factors, and the update. Its results
 * share a slab, so from the second step on, weights and moments are bound without being moved.
 */
import type * as tf from '@tensorflow/tfjs';
import { CLIP_EPSILON, type AdamWSpec } from '../../adamw.js';
import type { Gpu } from '../gpu.js';
import { readRow, Shader } from '../shader.js';
import { bytesOf, padded } from '../slabs.js';
import { acrossThreads, THREADS } from './sums.js';

/** The values of one workgroup. */
const PIECE = 32 * THREADS;

const squares = new Shader({
  name: 'AdamW squares',
  inputs: ['f32'],
  output: 'f32',
  args: { pieces: 'table' },
  threads: THREADS,
  declarations: acrossThreads('f32'),
  main: `${readRow('pieces', 'job', ['size', 'gradient'])}
  var own = 0.0;
  for (var i = thread; i < size; i += ${THREADS}u) { own += in0[gradient + i] * in0[gradient + i]; }
  let total = acrossThreads(thread, own);
  if (thread == 0u) { out[job] = total; }`,
});

/** It writes the norm, the new count, and the factors: whether to update, the clipping, and both bias corrections. */
const factors = new Shader({
  name: 'AdamW factors',
  inputs: ['f32', 'f32'],
  output: 'f32',
  args: { sums: 'u32', clipNorm: 'f32', logBeta1: 'f32', logBeta2: 'f32', starts: 'table' },
  threads: THREADS,
  declarations: `${acrossThreads('f32')}
fn oneMinusExp(x: f32) -> f32 {
  let series = -x * (1.0 + x / 2.0 * (1.0 + x / 3.0 * (1.0 + x / 4.0)));
  return select(1.0 - exp(max(x, -80.0)), series, x > -0.05);
}`,
  main: `var own = 0.0;
  for (var i = thread; i < sums; i += ${THREADS}u) { own += in0[i]; }
  let total = acrossThreads(thread, own);
  if (thread > 0u) { return; }
  // A compiler may assume that floats are finite, so the test is on the bits.
  let isFinite = (bitcast<u32>(total) & 0x7f800000u) != 0x7f800000u;
  let norm = select(total, sqrt(total), isFinite);
  let count = in1[0] + f32(isFinite);
  out[words[starts]] = norm;
  out[words[starts + 1u]] = count;
  let at = words[starts + 2u];
  out[at] = f32(isFinite);
  out[at + 1u] = select(1.0, min(1.0, clipNorm / (norm + ${CLIP_EPSILON})), clipNorm > 0.0);
  out[at + 2u] = oneMinusExp(count * logBeta1);
  out[at + 3u] = oneMinusExp(count * logBeta2);`,
});

const update = new Shader({
  name: 'AdamW update',
  inputs: ['f32', 'f32', 'vec4f'],
  output: 'f32',
  args: {
    learningRate: 'f32',
    beta1: 'f32',
    beta2: 'f32',
    rate1: 'f32',
    rate2: 'f32',
    epsilon: 'f32',
    keep: 'f32',
    penalty: 'f32',
    pieces: 'table',
  },
  threads: THREADS,
  main: `${readRow('pieces', 'job', ['size', 'gradient', 'value', 'first', 'second', 'newValue', 'newFirst', 'newSecond'])}
  let factors = in2[0];
  for (var i = thread; i < size; i += ${THREADS}u) {
    var w = in1[value + i];
    var m = in1[first + i];
    var v = in1[second + i];
    if (factors.x > 0.0) {
      let g = in0[gradient + i] * factors.y + penalty * w;
      m = beta1 * m + rate1 * g;
      v = beta2 * v + rate2 * g * g;
      w = w * keep - learningRate * m / factors.z / (sqrt(v / factors.w) + epsilon);
    }
    out[newValue + i] = w;
    out[newFirst + i] = m;
    out[newSecond + i] = v;
  }`,
});

export function adamWOnGpu(gpu: Gpu, [count, ...tensors]: tf.TensorInfo[], spec: AdamWSpec): tf.TensorInfo[] {
  const { learningRate, beta1, beta2, epsilon, weightDecay, penalty, clipNorm } = spec;
  const batches = inBatches(tensors, gpu.limits.bindingBytes).map((groups) => ({
    groups,
    gradients: gpu.bind(groups.map(([gradient]) => gradient)),
  }));
  const piecesOf = (groups: tf.TensorInfo[][], starts: (group: number) => number[]): number[] =>
    groups.flatMap(([{ shape }], group) =>
      Array.from({ length: Math.ceil(bytesOf(shape) / 4 / PIECE) }, (_, n) => [
        Math.min(PIECE, bytesOf(shape) / 4 - n * PIECE),
        ...starts(group).map((start) => start + n * PIECE),
      ]).flat(),
    );

  const tables = batches.map(({ groups, gradients }) => piecesOf(groups, (group) => [gradients.starts[group]]));
  const partial = gpu.allocate(tables.map((pieces) => [pieces.length / 2]));
  const sums = gpu.bind(partial);
  if (batches.length > 1) gpu.clear(sums);
  batches.forEach(({ gradients }, i) =>
    gpu.dispatch(squares, [gradients], gpu.bind([partial[i]]), { pieces: tables[i] }, tables[i].length / 2),
  );

  const [norm, newCount, stepFactors] = gpu.allocate([[], [], [4]]);
  const scalars = gpu.bind([norm, newCount, stepFactors]);
  const [logBeta1, logBeta2] = [beta1, beta2].map((beta) => Math.max(Math.log(beta), -80));
  const args = {
    sums: (sums.range?.size ?? 0) / 4,
    clipNorm: Number.isFinite(Math.fround(clipNorm)) ? clipNorm : 0,
    logBeta1,
    logBeta2,
    starts: scalars.starts,
  };
  gpu.dispatch(factors, [sums, gpu.bind([count])], scalars, args, 1);

  const rates = {
    penalty,
    learningRate,
    beta1,
    beta2,
    rate1: 1 - beta1,
    rate2: 1 - beta2,
    epsilon,
    keep: 1 - learningRate * weightDecay,
  };
  const updated = batches.flatMap(({ groups, gradients }) => {
    const state = groups.flatMap((group) => group.slice(1));
    const results = gpu.allocate(state.map(({ shape }) => shape));
    const [before, after] = [gpu.bind(state), gpu.bind(results)];
    const pieces = piecesOf(groups, (n) => [
      gradients.starts[n],
      ...before.starts.slice(3 * n, 3 * n + 3),
      ...after.starts.slice(3 * n, 3 * n + 3),
    ]);
    gpu.dispatch(update, [gradients, before, gpu.bind([stepFactors])], after, { ...rates, pieces }, pieces.length / 8);
    return results;
  });
  return [norm, newCount, ...updated];
}

/** Groups of a gradient, a value and two moments, in as few batches as can be bound. */
function inBatches(tensors: readonly tf.TensorInfo[], limit: number): tf.TensorInfo[][][] {
  const batches: tf.TensorInfo[][][] = [];
  for (let i = 0, room = 0; i < tensors.length; i += 4) {
    const bytes = 3 * padded(bytesOf(tensors[i].shape));
    if (bytes > room || i === 0) room = limit;
    if (room === limit) batches.push([]);
    batches[batches.length - 1].push(tensors.slice(i, i + 4));
    room -= Math.max(bytes, 1);
  }
  return batches;
}

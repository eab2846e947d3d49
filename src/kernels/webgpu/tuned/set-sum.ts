/** Sums over sets, four features at a time. With ids, each target compares itself with all sources of its sample. */
import type * as tf from '@tensorflow/tfjs';
import type { Shape } from '../../operation.js';
import type { SetSumSpec } from '../../set-sum.js';
import type { Gpu } from '../gpu.js';
import { Shader, WIDTH } from '../shader.js';
import { inPieces } from '../split.js';
import { acrossThreads, THREADS } from './sums.js';

const ROWS = `fn place(row: u32, feature: u32, features: u32) -> u32 { return (row / WIDTH * features + feature) * WIDTH + row % WIDTH; }
fn readRow(row: u32, first: u32, features: u32) -> vec4f {
  var values = vec4f();
  for (var n = 0u; n < 4u && first + n < features; n++) { values[n] = in0[place(row, first + n, features)]; }
  return values;
}
fn writeRow(row: u32, first: u32, features: u32, values: vec4f) {
  for (var n = 0u; n < 4u && first + n < features; n++) { out[place(row, first + n, features)] = values[n]; }
}`;

const WHOLE_SAMPLE = `var own = vec4f();
  for (var i = thread; i < sources; i += ${THREADS}u) { own += readRow(sample * sources + i, first, features); }
  let total = acrossThreads(thread, own);
  for (var i = thread; i < targets; i += ${THREADS}u) { writeRow(sample * targets + i, first, features, total); }`;

const STAGING = `var<workgroup> ids: array<i32, ${THREADS}>;
var<workgroup> staged: array<vec4f, ${THREADS}>;`;

const BY_ID = `let item = job % runs * ${THREADS}u + thread;
  let id = bitcast<i32>(in2[sample * targets + min(item, targets - 1u)]);
  var total = vec4f();
  for (var done = 0u; done < sources; done += ${THREADS}u) {
    let row = sample * sources + min(done + thread, sources - 1u);
    ids[thread] = bitcast<i32>(in1[row]);
    staged[thread] = readRow(row, first, features);
    workgroupBarrier();
    for (var i = 0u; i < min(sources - done, ${THREADS}u) && id >= 0 && item < targets; i++) {
      if (ids[i] == id) { total += staged[i]; }
    }
    workgroupBarrier();
  }
  if (item < targets) { writeRow(sample * targets + item, first, features, total); }`;

const [wholeSample, byId] = [false, true].map(
  (hasIds) =>
    new Shader({
      name: 'set sum',
      inputs: hasIds ? ['f32', 'u32', 'u32'] : ['f32'],
      output: 'f32',
      args: { batch: 'u32', sources: 'u32', targets: 'u32', features: 'u32', runs: 'u32' },
      threads: THREADS,
      declarations: `${ROWS}\n${hasIds ? STAGING : acrossThreads('vec4f')}`,
      main: `let sample = job / runs % batch;
  let first = job / runs / batch * 4u;
  let spare = batch * targets + thread;
  if (job % (runs * batch) == 0u && spare < (batch * targets + WIDTH - 1u) / WIDTH * WIDTH) { writeRow(spare, first, features, vec4f()); }
  ${hasIds ? BY_ID : WHOLE_SAMPLE}`,
    }),
);

export function setSumOnGpu(
  gpu: Gpu,
  inputs: tf.TensorInfo[],
  { from, to }: SetSumSpec,
  shapes: Shape[],
): tf.TensorInfo[] {
  // `WIDTH` samples fill a whole number of blocks.
  const perUnit = [from.items, ...inputs.slice(1).map(() => WIDTH), to.items];
  return inPieces(
    gpu,
    inputs,
    shapes,
    { units: Math.ceil(from.batch / WIDTH), perUnit },
    (tensors, sizes, first, count) => {
      const outputs = gpu.allocate(sizes);
      const [batch, features, hasIds] = [
        Math.min(count * WIDTH, from.batch - first * WIDTH),
        sizes[0][1],
        tensors.length > 1,
      ];
      const runs = hasIds ? Math.ceil(to.items / THREADS) : 1;
      const args = { batch, sources: from.items, targets: to.items, features, runs };
      gpu.dispatch(
        hasIds ? byId : wholeSample,
        tensors.map((tensor) => gpu.bind([tensor])),
        gpu.bind(outputs),
        args,
        runs * batch * Math.ceil(features / 4),
      );
      return outputs;
    },
  );
}

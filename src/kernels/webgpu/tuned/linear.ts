/**
 * A whole linear plan in one dispatch. A workgroup computes up to 32 features of 64 rows: it walks the terms of their
 * run, staging slices of the input and of the matrix in workgroup memory. Each thread keeps 4 × 4 sums in registers.
 */
import type * as tf from '@tensorflow/tfjs';
import { memoize } from '../../../algebra/memoize.js';
import { ONES, outputRuns, type LinearPlan } from '../../linear-plan.js';
import type { Shape } from '../../operation.js';
import type { Gpu } from '../gpu.js';
import { bitsOf, fetchFunction, packRows, readRow, Shader, spread, unrolled, WIDTH } from '../shader.js';
import { inPieces } from '../split.js';

const SLOTS = 4;
const [OUTPUTS, DEPTH] = [32, 16];
/** Vectors of four rows in a block. */
export const QUADS = WIDTH / 4;

const PIECE = ['output', 'first', 'outputs', 'outFeatures', 'skipped', 'firstTerm', 'endTerm'] as const;
const TERM = [
  'slot',
  'input',
  'start',
  'features',
  'inputs',
  'weight',
  'offset',
  'outStride',
  'inStride',
  'coefficient',
] as const;

const shader = new Shader({
  name: 'linear',
  inputs: ['vec4f', 'vec4f', 'vec4f', 'vec4f', 'f32', 'vec4f'],
  output: 'vec4f',
  args: {
    blocks: 'u32',
    hasResidual: 'u32',
    pieceCount: 'u32',
    inputStarts: 'table',
    weightStarts: 'table',
    outputStarts: 'table',
    pieces: 'table',
    terms: 'table',
  },
  threads: (2 * QUADS * OUTPUTS) / 4,
  declarations: `var<workgroup> xs: array<array<vec4f, ${2 * QUADS}>, ${DEPTH}>;
var<workgroup> ws: array<array<f32, ${OUTPUTS + 1}>, ${DEPTH}>;
${fetchFunction(SLOTS, 'vec4f')}`,
  main: `${readRow('pieces', 'job % pieceCount', PIECE)}
  let column = thread % ${2 * QUADS}u;
  let own = thread / ${2 * QUADS}u * 4u;
  let block = job / pieceCount * 2u + column / ${QUADS}u;
  let quad = column % ${QUADS}u;
  ${unrolled(4, (o) => `var sum${o} = vec4f();`)}
  for (var term = firstTerm; term < endTerm; term++) {
    ${readRow('terms', 'term', TERM)}
    let x = words[inputStarts + input] / 4u + (min(block, blocks - 1u) * features + start) * ${QUADS}u + quad;
    let w = words[weightStarts + weight] + offset + skipped * outStride;
    for (var done = 0u; done < inputs; done += ${DEPTH}u) {
      let depth = min(inputs - done, ${DEPTH}u);
      for (var i = own / 4u; i < depth; i += ${OUTPUTS / 4}u) { xs[i][column] = fetch(slot, x + (done + i) * ${QUADS}u); }
      for (var n = thread; n < depth * outputs; n += ${(2 * QUADS * OUTPUTS) / 4}u) {
        // Neighbouring threads read along the smaller stride.
        let entry = select(vec2u(n % outputs, n / outputs), vec2u(n / depth, n % depth), inStride < outStride);
        ws[entry.y][entry.x] = bitcast<f32>(coefficient) * in4[w + entry.x * outStride + (done + entry.y) * inStride];
      }
      workgroupBarrier();
      for (var i = 0u; i < depth && own < outputs; i++) {
        let rows = xs[i][column];
        ${unrolled(4, (o) => `sum${o} += rows * ws[i][own + ${o}u];`)}
      }
      workgroupBarrier();
    }
  }
  if (block >= blocks) { return; }
  ${unrolled(
    4,
    (o) => `if (own + ${o}u < outputs) {
    let at = (block * outFeatures + first + own + ${o}u) * ${QUADS}u + quad;
    if (hasResidual == 1u && output == 0u) { sum${o} += in5[at]; }
    out[words[outputStarts + output] / 4u + at] = sum${o};
  }`,
  )}`,
});

const schedule = memoize((plan: LinearPlan) => {
  const terms: Record<(typeof TERM)[number], number>[] = [];
  const pieces = outputRuns(plan).flatMap((runs, output) =>
    runs.flatMap((run) => {
      const firstTerm = terms.length;
      for (const { region, use } of run.terms) {
        const source =
          use.input === ONES
            ? { slot: SLOTS, input: 0, features: 0 }
            : { slot: Math.min(use.input, SLOTS - 1), input: use.input, features: plan.inputs[use.input] };
        terms.push({ ...region, ...source, start: use.from, coefficient: bitsOf(use.coefficient) });
      }
      return Array.from({ length: Math.ceil(run.length / OUTPUTS) }, (_, n) => ({
        output,
        first: run.to + n * OUTPUTS,
        outputs: Math.min(OUTPUTS, run.length - n * OUTPUTS),
        outFeatures: plan.outputs[output],
        skipped: n * OUTPUTS,
        firstTerm,
        endTerm: terms.length,
      }));
    }),
  );
  return { pieceCount: pieces.length, pieces: packRows(PIECE, pieces), terms: packRows(TERM, terms) };
});

export function linearOnGpu(gpu: Gpu, operands: tf.TensorInfo[], plan: LinearPlan, shapes: Shape[]): tf.TensorInfo[] {
  const [firstWeight, endWeight] = [plan.inputs.length, plan.inputs.length + plan.weights.length];
  const perUnit = [...operands, ...shapes].map((_, i) => (i >= firstWeight && i < endWeight ? 0 : 1));
  return inPieces(gpu, operands, shapes, { units: operands[0].shape[0], perUnit }, (tensors, sizes, _, blocks) => {
    const outputs = gpu.allocate(sizes);
    const inputs = spread(tensors.slice(0, firstWeight), SLOTS).map((group) => gpu.bind(group));
    const [weights, residual, output] = [tensors.slice(firstWeight, endWeight), tensors.slice(endWeight), outputs].map(
      (group) => gpu.bind(group),
    );
    const tables = schedule(plan);
    const starts = {
      inputStarts: inputs.flatMap((input) => input.starts),
      weightStarts: weights.starts,
      outputStarts: output.starts,
    };
    const args = { ...tables, ...starts, blocks, hasResidual: tensors.length - endWeight };
    gpu.dispatch(shader, [...inputs, weights, residual], output, args, Math.ceil(blocks / 2) * tables.pieceCount);
    return outputs;
  });
}

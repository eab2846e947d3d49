/**
 * The gradients of all weights of a plan in one dispatch. A workgroup owns up to 32 × 32 entries of one matrix, and sums
 * over some blocks of rows. If several share the rows, a second dispatch adds their parts.
 */
import type * as tf from '@tensorflow/tfjs';
import { memoize } from '../../../algebra/memoize.js';
import { coversAllWeights, ONES, type LinearPlan } from '../../linear-plan.js';
import type { Shape } from '../../operation.js';
import type { Gpu } from '../gpu.js';
import { bitsOf, fetchFunction, MOST_INPUTS, packRows, readRow, Shader, spread, unrolled } from '../shader.js';
import { inPieces } from '../split.js';
import { QUADS } from './linear.js';
import { sumParts } from './sums.js';

const SIDE = 32;
/** Threads along each side. A thread's entries are this far apart, so that neighbours read different banks. */
const SPAN = SIDE / 4;
const [FEWEST_BLOCKS, ENOUGH_JOBS] = [4, 1024];

const PATCH = [
  'weight',
  'offset',
  'outStride',
  'inStride',
  'outputs',
  'inputs',
  'firstOutput',
  'firstInput',
  'firstUse',
  'endUse',
] as const;
/** Tensors are numbered through the inputs and on through the cotangents. */
const USE = [
  'dySlot',
  'dyTensor',
  'dyStart',
  'dyFeatures',
  'xSlot',
  'xTensor',
  'xStart',
  'xFeatures',
  'coefficient',
] as const;

const stage = (side: 'dy' | 'x', first: string, count: string, factor: string): string =>
  `for (var n = thread / ${QUADS}u; n < ${count}; n += ${(SPAN * SPAN) / QUADS}u) {
        let at = words[starts + ${side}Tensor] / 4u + (block * ${side}Features + ${side}Start + ${first} + n) * ${QUADS}u;
        ${side}s[n][thread % ${QUADS}u] = ${factor} * fetch(${side}Slot, at + thread % ${QUADS}u);
      }`;

const shader = new Shader({
  name: 'weight gradient',
  inputs: new Array<'vec4f'>(MOST_INPUTS).fill('vec4f'),
  output: 'f32',
  args: {
    blocks: 'u32',
    perPart: 'u32',
    partStride: 'u32',
    patchCount: 'u32',
    starts: 'table',
    weightStarts: 'table',
    patches: 'table',
    uses: 'table',
  },
  threads: SPAN * SPAN,
  declarations: `var<workgroup> dys: array<array<vec4f, ${QUADS + 1}>, ${SIDE}>;
var<workgroup> xs: array<array<vec4f, ${QUADS + 1}>, ${SIDE}>;
${fetchFunction(MOST_INPUTS, 'vec4f')}`,
  main: `${readRow('patches', 'job % patchCount', PATCH)}
  let part = job / patchCount;
  let o = thread / ${SPAN}u;
  let i = thread % ${SPAN}u;
  ${unrolled(4, (n) => `var sum${n} = vec4f();`)}
  for (var block = part * perPart; block < min(blocks, (part + 1u) * perPart); block++) {
    for (var term = firstUse; term < endUse; term++) {
      ${readRow('uses', 'term', USE)}
      ${stage('dy', 'firstOutput', 'outputs', '1.0')}
      ${stage('x', 'firstInput', 'inputs', 'bitcast<f32>(coefficient)')}
      workgroupBarrier();
      for (var quad = 0u; quad < ${QUADS}u && o < outputs && i < inputs; quad++) {
        let x = mat4x4f(${unrolled(4, (n) => `xs[i + ${n * SPAN}u][quad],`)});
        ${unrolled(4, (n) => `sum${n} += dys[o + ${n * SPAN}u][quad] * x;`)}
      }
      workgroupBarrier();
    }
  }
  let corner = part * partStride + words[weightStarts + weight] + offset + firstOutput * outStride + firstInput * inStride;
  for (var n = 0u; n < 4u && i + n * ${SPAN}u < inputs; n++) {
    let at = corner + o * outStride + (i + n * ${SPAN}u) * inStride;
    ${unrolled(4, (m) => `if (o + ${m * SPAN}u < outputs) { out[at + ${m * SPAN}u * outStride] = sum${m}[n]; }`)}
  }`,
});

const schedule = memoize((plan: LinearPlan) => {
  const uses: Record<(typeof USE)[number], number>[] = [];
  const corners = (count: number): number[] => Array.from({ length: Math.ceil(count / SIDE) }, (_, n) => n * SIDE);
  const patches = plan.regions.flatMap((region) => {
    const firstUse = uses.length;
    for (const { input, from, output, to, coefficient } of region.uses) {
      const dyTensor = plan.inputs.length + output;
      const dy = {
        dySlot: Math.min(dyTensor, MOST_INPUTS - 1),
        dyTensor,
        dyStart: to,
        dyFeatures: plan.outputs[output],
      };
      const x =
        input === ONES
          ? { xSlot: MOST_INPUTS, xTensor: 0, xFeatures: 0 }
          : { xSlot: Math.min(input, MOST_INPUTS - 1), xTensor: input, xFeatures: plan.inputs[input] };
      uses.push({ ...dy, ...x, xStart: from, coefficient: bitsOf(coefficient) });
    }
    return corners(region.outputs).flatMap((firstOutput) =>
      corners(region.inputs).map((firstInput) => ({
        ...region,
        outputs: Math.min(SIDE, region.outputs - firstOutput),
        inputs: Math.min(SIDE, region.inputs - firstInput),
        ...{ firstOutput, firstInput, firstUse, endUse: uses.length },
      })),
    );
  });
  return { patchCount: patches.length, patches: packRows(PATCH, patches), uses: packRows(USE, uses) };
});

export function weightGradientOnGpu(
  gpu: Gpu,
  operands: tf.TensorInfo[],
  plan: LinearPlan,
  shapes: Shape[],
): tf.TensorInfo[] {
  const perUnit = [...operands.map(() => 1), ...shapes.map(() => 0)];
  return inPieces(gpu, operands, shapes, { units: operands[0].shape[0], perUnit }, (tensors, _, __, blocks) => {
    const gradients = gpu.allocate(shapes);
    const [inputs, output] = [spread(tensors, MOST_INPUTS).map((group) => gpu.bind(group)), gpu.bind(gradients)];
    const tables = schedule(plan);
    const partStride = (output.range?.size ?? 4) / 4;
    const mostParts = Math.min(ENOUGH_JOBS / tables.patchCount, gpu.limits.bindingBytes / (4 * partStride));
    const perPart = Math.max(FEWEST_BLOCKS, Math.ceil(blocks / Math.max(1, Math.floor(mostParts))));
    const parts = Math.ceil(blocks / perPart);
    const target = parts === 1 ? output : gpu.bind(gpu.allocate([[parts, partStride]]));
    if (!coversAllWeights(plan)) gpu.clear(target);
    const args = {
      ...tables,
      blocks,
      perPart,
      partStride,
      starts: inputs.flatMap((input) => input.starts),
      weightStarts: output.starts,
    };
    gpu.dispatch(shader, inputs, target, args, parts * tables.patchCount);
    if (parts > 1) sumParts(gpu, target, output, parts, partStride);
    return gradients;
  });
}

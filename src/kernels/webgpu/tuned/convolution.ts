/** A convolution is a matrix product whose left factor, the patches, is read through the stencil and never stored. */
import type * as tf from '@tensorflow/tfjs';
import { orient, type ConvolutionSpec } from '../../convolution.js';
import type { Shape } from '../../operation.js';
import { countOf, stencilArguments } from '../../stencil.js';
import type { Gpu } from '../gpu.js';
import { bytesOf } from '../slabs.js';
import { inPieces } from '../split.js';
import { matrixShader, tilesOf } from './matrix-shader.js';
import { sumParts } from './sums.js';

const PATCHES = {
  ...({
    groups: 'u32',
    inputs: 'u32',
    inputPoints: 'u32',
    outputPoints: 'u32',
    length1: 'u32',
    length2: 'u32',
  } as const),
  ...({ taps0: 'u32', taps1: 'u32', taps2: 'u32', offsets0: 'table', offsets1: 'table', offsets2: 'table' } as const),
} as const;

/** Negative offsets wrap around, so a point outside the grid has a number past its end. */
function readPatch(place: string, entry: string): string {
  return `let point = ${place} % outputPoints;
    let tap = ${entry} / inputs;
    let source = words[offsets0 + point / length2 / length1 * taps0 + tap / taps2 / taps1]
      + words[offsets1 + point / length2 % length1 * taps1 + tap / taps2 % taps1]
      + words[offsets2 + point % length2 * taps2 + tap % taps2];
    if (source < inputPoints) {
      value = in0[((${place} / outputPoints * inputPoints + source) * groups + matrix % groups) * inputs + ${entry} % inputs];
    }`;
}

const forward = matrixShader({
  name: 'convolution',
  inputs: ['f32', 'f32', 'f32'],
  args: { ...PATCHES, tapStride: 'u32', groupStride: 'u32', inStride: 'u32', outStride: 'u32', hasBias: 'u32' },
  left: readPatch('row', 'i'),
  right: 'value = in1[i / inputs * tapStride + matrix * groupStride + i % inputs * inStride + column * outStride];',
  store: `var bias = 0.0;
    if (hasBias == 1u) { bias = in2[matrix * columns + column]; }
    out[(row * groups + matrix) * columns + column] = value + bias;`,
});

/** The points are cut into parts of `inner`, and each part has its own product. */
const partialGradient = matrixShader({
  name: 'filter gradient',
  inputs: ['f32', 'f32'],
  args: { ...PATCHES, places: 'u32' },
  left: `let at = matrix / groups * inner + i; if (at < places) { ${readPatch('at', 'row')} }`,
  leftByRows: true,
  right: `let at = matrix / groups * inner + i;
    if (at < places) { value = in1[(at * groups + matrix % groups) * columns + column]; }`,
  store: `let block = (matrix / groups * (rows / inputs) + row / inputs) * groups + matrix % groups;
    out[(block * inputs + row % inputs) * columns + column] = value;`,
});

/** Enough to occupy a large GPU, with parts no shorter than this. */
const [WORKGROUPS, SHORTEST_PART] = [1024, 256];

export function convolutionOnGpu(
  gpu: Gpu,
  operands: tf.TensorInfo[],
  spec: ConvolutionSpec,
  shapes: Shape[],
): tf.TensorInfo[] {
  const { stencil, ...oriented } = orient(spec, operands[1]);
  const division = { units: shapes[0][0], perUnit: [...operands.map((_, i) => Number(i === 0)), 1] };
  return inPieces(gpu, operands, shapes, division, ([x, filter, bias], sizes, _, batch) => {
    const outputs = gpu.allocate(sizes);
    const args = {
      ...{ ...stencilArguments(stencil), ...oriented, groups: spec.groups, hasBias: bias ? 1 : 0 },
      ...{ rows: batch * sizes[0][1], columns: oriented.outputs, inner: countOf(stencil, 'taps') * oriented.inputs },
    };
    const inputs = [x, filter, bias].map((tensor) => gpu.bind([tensor]));
    gpu.dispatch(forward, inputs, gpu.bind(outputs), args, spec.groups * tilesOf(args));
    return outputs;
  });
}

export function filterGradientOnGpu(
  gpu: Gpu,
  operands: tf.TensorInfo[],
  { stencil }: ConvolutionSpec,
  shapes: Shape[],
): tf.TensorInfo[] {
  const [taps, groups, inputs, columns] = shapes[0];
  const sizes = { rows: taps * inputs, columns };
  return inPieces(
    gpu,
    operands,
    shapes,
    { units: operands[0].shape[0], perUnit: [1, 1, 0] },
    (tensors, [shape], _, batch) => {
      const places = batch * countOf(stencil, 'to');
      const inner = Math.max(SHORTEST_PART, Math.ceil(places / Math.ceil(WORKGROUPS / (groups * tilesOf(sizes)))));
      const count = Math.ceil(places / inner);
      const parts = gpu.allocate([count === 1 ? shape : [count, ...shape]]);
      const args = { ...stencilArguments(stencil), ...sizes, inner, groups, inputs, places };
      const bound = tensors.map((tensor) => gpu.bind([tensor]));
      gpu.dispatch(partialGradient, bound, gpu.bind(parts), args, count * groups * tilesOf(sizes));
      if (count === 1) return parts;
      const total = gpu.allocate([shape]);
      sumParts(gpu, gpu.bind(parts), gpu.bind(total), count, bytesOf(shape) / 4);
      return total;
    },
  );
}

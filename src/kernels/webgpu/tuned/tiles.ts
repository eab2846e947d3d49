/** A workgroup transposes a square of rows and features through its own memory, so both sides are coalesced. */
import type * as tf from '@tensorflow/tfjs';
import { featureCount } from '../../layout.js';
import type { Shape } from '../../operation.js';
import type { TileSpec } from '../../tiles.js';
import type { Gpu } from '../gpu.js';
import { fetchFunction, packRows, readRow, Shader, spread, WIDTH } from '../shader.js';
import { inPieces, viewAs } from '../split.js';

const SQUARE = ['slot', 'start', 'channels', 'components', 'firstEntry', 'firstFeature'] as const;
const SLOTS = 3;

const [tileShader, untileShader] = [true, false].map((toTiled) => {
  const eachPlain = (statement: string): string => `for (var n = thread / WIDTH; n < WIDTH; n += 2u) {
    let row = block * WIDTH + n;
    let isThere = row < rows && firstEntry + lane < size;
    let at = start + row * size + firstEntry + lane;
    ${statement}
  }`;
  const eachTiled = (
    statement: string,
  ): string => `for (var n = thread / WIDTH; n < min(WIDTH, size - firstEntry); n += 2u) {
    let entry = firstEntry + n;
    let at = (block * features + firstFeature + entry % components * channels + entry / components) * WIDTH + lane;
    ${statement}
  }`;
  const steps = toTiled
    ? [
        eachPlain('square[n][lane] = 0.0; if (isThere) { square[n][lane] = fetch(slot, at); }'),
        eachTiled('out[at] = square[lane][n];'),
      ]
    : [eachTiled('square[lane][n] = in0[at];'), eachPlain('if (isThere) { out[at] = square[n][lane]; }')];
  return new Shader({
    name: toTiled ? 'tile' : 'untile',
    inputs: new Array<'f32'>(toTiled ? SLOTS : 1).fill('f32'),
    output: 'f32',
    args: { rows: 'u32', features: 'u32', squareCount: 'u32', squares: 'table' },
    threads: 2 * WIDTH,
    // The extra column keeps the entries of a column in different banks.
    declarations: `var<workgroup> square: array<array<f32, ${WIDTH + 1}>, WIDTH>;\n${toTiled ? fetchFunction(SLOTS, 'f32') : ''}`,
    main: `let block = job / squareCount;
  let lane = thread % WIDTH;
  ${readRow('squares', 'job % squareCount', SQUARE)}
  let size = channels * components;
  ${steps.join('\n  workgroupBarrier();\n  ')}`,
  });
});

function convert(
  gpu: Gpu,
  toTiled: boolean,
  inputs: readonly tf.TensorInfo[],
  { rows, fields }: TileSpec,
  shapes: readonly Shape[],
): tf.TensorInfo[] {
  const plainShapes = fields.map((field) => [rows, featureCount([field])]);
  const perUnit = fields.map(() => WIDTH);
  const division = { units: Math.ceil(rows / WIDTH), perUnit: toTiled ? [...perUnit, 1] : [1, ...perUnit] };
  const views = toTiled ? inputs.map((input, i) => viewAs(input, plainShapes[i])) : inputs;
  const results = inPieces(gpu, views, toTiled ? shapes : plainShapes, division, (sources, sizes, first, blocks) => {
    const outputs = gpu.allocate(sizes);
    const [bindings, output] = [
      spread(sources, toTiled ? SLOTS : 1).map((group) => gpu.bind(group)),
      gpu.bind(outputs),
    ];
    const starts = toTiled ? bindings.flatMap((binding) => binding.starts) : output.starts;
    const squares = fields.flatMap((field, i) =>
      Array.from({ length: Math.ceil(featureCount([field]) / WIDTH) }, (_, n) => ({
        ...field,
        slot: Math.min(i, SLOTS - 1),
        start: starts[i],
        firstEntry: n * WIDTH,
        firstFeature: featureCount(fields.slice(0, i)),
      })),
    );
    const args = {
      rows: rows - first * WIDTH,
      features: featureCount(fields),
      squareCount: squares.length,
      squares: packRows(SQUARE, squares),
    };
    gpu.dispatch(toTiled ? tileShader : untileShader, bindings, output, args, blocks * squares.length);
    return outputs;
  });
  return results.map((result, i) => viewAs(result, shapes[i]));
}

export function tileOnGpu(gpu: Gpu, inputs: tf.TensorInfo[], spec: TileSpec, shapes: Shape[]): tf.TensorInfo[] {
  return convert(gpu, true, inputs, spec, shapes);
}

export function untileOnGpu(gpu: Gpu, inputs: tf.TensorInfo[], spec: TileSpec, shapes: Shape[]): tf.TensorInfo[] {
  return convert(gpu, false, inputs, spec, shapes);
}

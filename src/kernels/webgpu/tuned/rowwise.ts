import type * as tf from '@tensorflow/tfjs';
import { memoize } from '../../../algebra/memoize.js';
import { fieldSizes, type Formula } from '../../formula/formula.js';
import { analyse } from '../../formula/schedule.js';
import { featureCount } from '../../layout.js';
import type { Shape } from '../../operation.js';
import type { RowwiseSpec } from '../../rowwise.js';
import type { Gpu } from '../gpu.js';
import { bitsOf, MOST_INPUTS, packRows, spread, WIDTH } from '../shader.js';
import { inPieces, viewAs } from '../split.js';
import { formulaShader, hasChannels, TEAMS, TERM } from './formula-shader.js';
import { sumRows } from './sums.js';

/** With fewer blocks than this, a large GPU is short of work, and the channels are spread over workgroups too. */
const ENOUGH_JOBS = 512;

const termTable = memoize((formula: Formula) =>
  packRows(
    TERM,
    analyse(formula).terms.map(({ left, right, out, coefficient }) => ({
      left,
      right,
      result: out,
      coefficient: bitsOf(coefficient),
    })),
  ),
);

export function rowwiseOnGpu(gpu: Gpu, inputs: tf.TensorInfo[], spec: RowwiseSpec, shapes: Shape[]): tf.TensorInfo[] {
  const { formula, channels, settings = [] } = spec;
  const isTiled = spec.rows === undefined;
  const allRows = spec.rows ?? inputs[0].shape[0] * WIDTH;
  const operands = [...formula.inputs, ...formula.outputs];
  const features = operands.map((operand) => featureCount(fieldSizes(operand, channels)));
  const flat = [...inputs.map(({ shape }) => shape), ...shapes].map((shape, i) =>
    isTiled || operands[i].shared ? shape : [allRows, features[i]],
  );
  const division = {
    units: Math.ceil(allRows / WIDTH),
    perUnit: operands.map(({ shared }) => (shared ? 0 : isTiled ? 1 : WIDTH)),
  };

  const views = inputs.map((input, i) => viewAs(input, flat[i]));
  const results = inPieces(gpu, views, flat.slice(inputs.length), division, (sources, sizes, first, blocks) => {
    const rows = Math.min(blocks * WIDTH, allRows - first * WIDTH);
    const outputs = gpu.allocate(
      sizes.map((shape, i) => (formula.outputs[i].shared ? [blocks, features[inputs.length + i], WIDTH] : shape)),
    );
    const bindings = spread(sources, Math.min(sources.length, MOST_INPUTS)).map((group) => gpu.bind(group));
    const output = gpu.bind(outputs);
    const starts = [...bindings, output].flatMap((binding) => binding.starts);
    const canSlice = hasChannels(formula) && analyse(formula).sums.length === 0;
    const slices = canSlice
      ? Math.max(
          1,
          Math.min(Math.ceil(ENOUGH_JOBS / blocks), Math.floor(Math.min(...channels.filter(Boolean)) / TEAMS)),
        )
      : 1;
    const args = { rows, slices, starts, channels, settings: settings.map(bitsOf), terms: termTable(formula) };
    gpu.dispatch(
      formulaShader(formula, isTiled),
      bindings,
      output,
      args,
      hasChannels(formula) ? blocks * slices : Math.ceil(blocks / TEAMS),
    );

    return outputs.map((result, i) => {
      if (!formula.outputs[i].shared) return result;
      const [total] = gpu.allocate([sizes[i]]);
      sumRows(gpu, result, rows, total);
      return total;
    });
  });
  return results.map((result, i) => viewAs(result, shapes[i]));
}

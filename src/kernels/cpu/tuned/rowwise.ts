import type * as tf from '@tensorflow/tfjs';
import { analyse } from '../../formula/schedule.js';
import type { RowwiseSpec } from '../../rowwise.js';
import type { CpuBackend } from '../backend.js';
import { floats } from '../heap.js';
import { unitsPerTask, WIDTH } from '../runner.js';
import { formulaKernel, termTable } from './formula-kernel.js';

/** Each task keeps its own sum of a shared output. */
const SUMMING_TASKS_PER_THREAD = 2;

export function rowwiseOnCpu(
  backend: CpuBackend,
  inputs: tf.Tensor[],
  spec: RowwiseSpec,
  outputs: tf.TensorInfo[],
): void {
  const { runner } = backend;
  const { formula, channels, settings = [] } = spec;
  const [{ multiplications, workspace }, terms] = [analyse(formula), termTable(formula)];
  const isTiled = spec.rows === undefined;
  const rows = spec.rows ?? inputs[0].shape[0] * WIDTH;
  const blocks = Math.ceil(rows / WIDTH);
  let features = 0;
  for (const { fields } of [...formula.inputs, ...formula.outputs]) {
    for (const { size, axis } of fields) features += axis === undefined ? size : size * channels[axis];
  }
  const sums = formula.outputs.some((output) => output.shared);
  const perTask = Math.max(
    unitsPerTask((4 * features + multiplications) * WIDTH),
    sums ? Math.ceil(blocks / (SUMMING_TASKS_PER_THREAD * runner.device.threads)) : 1,
  );
  const tasks = Math.ceil(blocks / perTask);

  const { lanes } = runner.device.target;
  const tensors = inputs.map((input) => backend.address(input));
  const targets = outputs.map((output, i) => {
    const block = backend.block(output);
    if (!formula.outputs[i].shared) return block;
    const partial = runner.temporary((tasks * lanes * block.bytes) / 4);
    floats(partial).fill(0);
    return partial;
  });
  for (const { address } of targets) tensors.push(address);
  const scratch = (workspace + (isTiled ? 0 : features)) * WIDTH;
  runner.launch(
    formulaKernel(formula, isTiled),
    { tensors, channels, settings, terms, rows, blocks, perTask },
    tasks,
    scratch,
  );

  outputs.forEach((output, i) => {
    if (formula.outputs[i].shared) addUp(floats(targets[i]), lanes, floats(backend.block(output)));
  });
}

/** From `[tasks, entries, lanes]` to `[entries]`. */
function addUp(partial: Float32Array, lanes: number, totals: Float32Array): void {
  for (let entry = 0; entry < totals.length; entry++) {
    let total = 0;
    for (let at = entry * lanes; at < partial.length; at += totals.length * lanes) {
      for (let lane = 0; lane < lanes; lane++) total += partial[at + lane];
    }
    totals[entry] = total;
  }
}

import type * as tf from '@tensorflow/tfjs';
import { analyse } from '../../formula/schedule.js';
import type { RowwiseSpec } from '../../rowwise.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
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
    return runner.temporary((tasks * lanes * block.bytes) / 4);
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
    if (!formula.outputs[i].shared) return;
    const { address, bytes } = backend.block(output);
    const args = {
      partial: targets[i].address,
      totals: address,
      entries: bytes / 4,
      parts: tasks,
      perTask: unitsPerTask(8 * lanes * tasks),
    };
    runner.launch(addUp, args, Math.ceil(args.entries / args.perTask));
  });
}

/** From `[parts, entries, lanes]` to `[entries]`. */
const addUp = new k.Kernel(
  { partial: 'pointer', totals: 'pointer', entries: 'int', parts: 'int', perTask: 'int' },
  (a, task) =>
    k.shareOf(task, a.perTask, a.entries, (entry) => {
      const total = k.vector(0).variable();
      k.repeat(a.parts, (part) => total.set(total.add(a.partial.load(part.mul(a.entries).add(entry).mul(k.lanes())))));
      a.totals.storeFirst(entry, k.acrossLanes(total));
    }),
);

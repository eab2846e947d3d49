import { resolve } from 'node:path';
import { InputError, messageOf } from '../input-error.js';
import { RunFolder } from '../run-folder.js';
import { formatScoreboard, scoreSplits } from '../scoreboard.js';
import { VALIDATION_SPLIT, type Model, type Task } from '../task.js';
import { findTask } from '../tasks.js';
import { restoreSnapshot, type Snapshot } from '../weights.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface EvaluateFlags extends BackendFlags {
  readonly data?: string;
}

export async function evaluateCommand(path: string, flags: EvaluateFlags): Promise<Outcome> {
  const run = await RunFolder.open(path);
  const { config } = run;
  const snapshot = await run.readWeights();
  const task = findTask(config.task);
  const data = resolve(flags.data ?? resolve(path, config.data));
  const splits = await task.load(data, [], [VALIDATION_SPLIT, ...task.testSplits]);
  const backend = await startBackend(flags);

  const model = restoreModel(task, run, snapshot);
  try {
    const board = await scoreSplits(task, model, splits);
    const source = `${config.synthetic && flags.data === undefined ? 'the synthetic data in ' : ''}${data}`;
    return {
      text: `Weights of step ${snapshot.step}, on ${source}\n\n${formatScoreboard(task, config.model, board)}`,
      json: { run: path, task: task.name, model: config.model, backend, data, bestStep: snapshot.step, ...board },
    };
  } finally {
    model.net.dispose();
  }
}

/** The config may have been edited, so a model that cannot be made from it is a fault of the input. */
function restoreModel(task: Task, { config, weightsPath }: RunFolder, snapshot: Snapshot): Model {
  let model: Model | undefined;
  try {
    model = task.createModel(config.settings, config.seed);
    restoreSnapshot(model.net, snapshot);
    return model;
  } catch (error) {
    model?.net.dispose();
    const remedy = 'Use the config and the weights of one run.';
    throw new InputError(`${weightsPath} does not fit the model in the config. ${remedy}\n${messageOf(error)}`);
  }
}

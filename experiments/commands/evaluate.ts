import { resolve } from 'node:path';
import { InputError } from '../input-error.js';
import { openRun } from '../run/trained.js';
import { formatScoreboard, scoreSplits } from '../scoreboard.js';
import { VALIDATION_SPLIT } from '../task.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface EvaluateFlags extends BackendFlags {
  readonly data?: string;
}

export async function evaluateCommand(path: string, flags: EvaluateFlags): Promise<Outcome> {
  const { config, task, snapshot, createModel } = await openRun(path);
  const given = flags.data ?? (config.data === null ? undefined : resolve(path, config.data));
  if (given === undefined) {
    const remedy = `Give --data a folder like the one that "generate ${task.name}" writes.`;
    throw new InputError(`${path} was imported, so it has no data of its own. ${remedy}`);
  }
  const data = resolve(given);
  const splits = await task.load(data, [], [VALIDATION_SPLIT, ...task.testSplits]);
  const backend = await startBackend(flags);

  const model = createModel();
  try {
    const board = await scoreSplits(task, model, splits);
    const weights = config.imported === undefined ? `Weights of step ${snapshot.step}` : 'Imported weights';
    const source = `${config.synthetic && flags.data === undefined ? 'the synthetic data in ' : ''}${data}`;
    return {
      text: `${weights}, on ${source}\n\n${formatScoreboard(task, config.model, board)}`,
      json: { run: path, task: task.name, model: config.model, backend, data, bestStep: snapshot.step, ...board },
    };
  } finally {
    model.net.dispose();
  }
}

import { extname, resolve } from 'node:path';
import { writeAtomically } from '../files.js';
import { InputError } from '../input-error.js';
import { warner, type Log } from '../progress.js';
import { illustrate, renderReport } from '../report/load.js';
import type { RunView } from '../report/view.js';
import { RunFolder } from '../run-folder.js';
import { openRun } from '../run/trained.js';
import { formatScoreboard, scoreSplits, type Scoreboard } from '../scoreboard.js';
import { dataOptionsOf } from '../settings/flags.js';
import { withDataOptions } from '../settings/request.js';
import { VALIDATION_SPLIT } from '../task.js';
import { findTask } from '../tasks.js';
import { parametersOf } from '../trainer.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface EvaluateFlags extends BackendFlags {
  readonly data?: string;
  readonly report?: string;
}

export async function evaluateCommand(path: string, flags: EvaluateFlags, log: Log): Promise<Outcome> {
  const { report } = flags;
  checkReportName(report);
  const { view, data, backend } = await scoreRun(path, flags, log, report !== undefined);
  const { config, board, outcome } = view;
  if (report !== undefined) await writeAtomically(report, await renderReport(view));

  const task = findTask(config.task);
  const bestStep = outcome?.bestStep;
  const weights = config.imported === undefined ? `Weights of step ${bestStep}` : 'Imported weights';
  const kind = config.synthetic && flags.data === undefined ? `the ${task.syntheticName ?? 'synthetic'} data in ` : '';
  const written = report === undefined ? '' : `\nThe report is ${report}`;
  return {
    text: `${weights}, on ${kind}${data}${written}\n\n${formatScoreboard(task, config.model, board)}`,
    json: { run: path, task: task.name, model: config.model, backend, data, bestStep, report, ...board },
  };
}

/** A report replaces what is there, so its name must not be that of anything else. */
export function checkReportName(report?: string): void {
  if (report !== undefined && !/^\.html?$/i.test(extname(report))) {
    throw new InputError(`A report is a web page. End the name ${report} with .html.`);
  }
}

/** What a run's own files say of it. */
export async function readView(path: string, log: Log): Promise<RunView> {
  const run = await RunFolder.open(path);
  const [history, result] = [await run.readHistory(warner(log)), await run.readResult()];
  const last = history.at(-1);
  const outcome = result ?? (last && { steps: last.step, seconds: last.seconds });
  return { name: path, config: run.config, history, outcome, board: result as Scoreboard | undefined };
}

/** @param inFull Whether the view also needs the run's history and pictures */
export async function scoreRun(
  path: string,
  flags: EvaluateFlags,
  log: Log,
  inFull: boolean,
): Promise<{ view: RunView & { board: Scoreboard }; data: string; backend: string }> {
  const { config, task, snapshot, createModel } = await openRun(path);
  const given = flags.data ?? (config.data === null ? undefined : resolve(path, config.data));
  if (given === undefined) {
    const remedy = `Give --data a folder like the one that "generate ${task.name}" writes.`;
    throw new InputError(`${path} was imported, so it has no data of its own. ${remedy}`);
  }
  const data = resolve(given);
  const { dataOptions: options = {} } = withDataOptions(config, dataOptionsOf(flags));
  const splits = await task.load(data, [], [VALIDATION_SPLIT, ...task.testSplits], { log, options });
  const stored = inFull ? await readView(path, log) : { name: path, config, history: [] };
  const backend = await startBackend(flags);

  const model = createModel();
  try {
    const parameters = parametersOf(model).reduce((sum, { size }) => sum + size, 0);
    const outcome = { ...stored.outcome, parameters, bestStep: snapshot.step };
    const board = await scoreSplits(task, model, splits);
    const illustration = inFull ? await illustrate(task, model, splits, log) : undefined;
    return { view: { ...stored, outcome, board, illustration }, data, backend };
  } finally {
    model.net.dispose();
  }
}

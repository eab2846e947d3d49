import { writeAtomically } from '../files.js';
import { InputError } from '../input-error.js';
import type { Log } from '../progress.js';
import { tabulate } from '../report/comparison.js';
import { renderComparison } from '../report/load.js';
import type { RunView } from '../report/view.js';
import { differingPaths } from '../settings/tree.js';
import { formatTable } from '../table.js';
import { checkReportName, readView, scoreRun, type EvaluateFlags } from './evaluate.js';
import type { Outcome } from './outcome.js';

export async function compareCommand(paths: readonly string[], flags: EvaluateFlags, log: Log): Promise<Outcome> {
  const { data, report } = flags;
  checkReportName(report);
  const runs: RunView[] = [];
  for (const path of paths) runs.push(await readView(path, log));
  const { task } = runs[0].config;
  const stranger = runs.find(({ config }) => config.task !== task);
  if (stranger) {
    throw new InputError(
      `${paths[0]} is a run of ${task}, and ${stranger.name} of ${stranger.config.task}. Name runs of one task.`,
    );
  }
  for (const [at, run] of data === undefined ? [] : runs.entries()) {
    const { board, outcome } = (await scoreRun(run.name, flags, log, false)).view;
    runs[at] = { ...run, board, outcome: { ...run.outcome, ...outcome } };
  }
  if (report !== undefined) await writeAtomically(report, await renderComparison(runs));

  const { scores, settings, notes } = tabulate(runs);
  const closing = [
    ...notes,
    report === undefined ? 'For the learning curves, add --report FILE.html.' : `The report is ${report}`,
  ];
  const tables = [formatTable(scores, 1), ...(settings.length > 1 ? [formatTable(settings, settings[0].length)] : [])];
  const described = runs.map(({ name, config, outcome: { parameters, steps, bestStep, seconds } = {}, board }) => ({
    ...{ run: name, model: config.model, parameters, steps, bestStep, seconds },
    metrics: board?.metrics ?? {},
    config,
  }));
  return {
    text: [...tables, closing.join('\n')].join('\n\n'),
    json: { task, runs: described, differences: differingPaths(runs.map(({ config }) => config)), notes, report },
  };
}

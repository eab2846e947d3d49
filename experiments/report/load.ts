/** The way into the reports. Their libraries take a while to load, so that waits until a page is needed. */
import { messageOf } from '../input-error.js';
import { warner, type Log } from '../progress.js';
import { VALIDATION_SPLIT, type Dataset, type Model, type Task } from '../task.js';
import type { RunView } from './view.js';

export async function renderReport(run: RunView): Promise<string> {
  return (await import('./run-page.js')).runPage(run);
}

export async function renderComparison(runs: readonly RunView[]): Promise<string> {
  return (await import('./comparison-page.js')).comparisonPage(runs);
}

/** The model's pictures of the first test split that it can take. A failure here costs the picture and no more. */
export async function illustrate(
  task: Task,
  model: Model,
  splits: Record<string, Dataset>,
  log: Log,
): Promise<RunView['illustration']> {
  const split = [...task.testSplits, VALIDATION_SPLIT].find(
    (name) => name in splits && !model.objection?.(splits[name]),
  );
  if (split === undefined || !model.illustrate) return undefined;
  try {
    return { split, pictures: await model.illustrate(splits[split]) };
  } catch (error) {
    warner(log)(`The report has no picture: ${messageOf(error)}`);
    return undefined;
  }
}

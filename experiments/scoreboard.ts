import { formatFigure, formatTable } from './table.js';
import type { Dataset, Metrics, Model, Task } from './task.js';

export interface Scoreboard {
  /** The model's scores, by split. */
  readonly metrics: Record<string, Metrics>;
  /** The scores of the task's baselines, by split and then by name. */
  readonly baselines: Record<string, Record<string, Metrics>>;
  /** The splits that the model cannot take, with the reason. */
  readonly skipped: Record<string, string>;
  /** The splits whose files say that they stand in for real data. Absent if there is none. */
  readonly synthetic?: string[];
}

export async function scoreSplits(task: Task, model: Model, splits: Record<string, Dataset>): Promise<Scoreboard> {
  const board: Scoreboard = { metrics: {}, baselines: {}, skipped: {} };
  for (const [split, data] of Object.entries(splits)) {
    const objection = model.objection?.(data);
    if (objection) board.skipped[split] = objection;
    else board.metrics[split] = await model.evaluate(data);
    board.baselines[split] = await task.scoreBaselines(data);
  }
  const synthetic = Object.keys(splits).filter((split) => splits[split].synthetic);
  return synthetic.length > 0 ? { ...board, synthetic } : board;
}

/** A table of the test splits, or of the validation split if there is no other. */
export function formatScoreboard(task: Task, modelName: string, board: Scoreboard): string {
  const scored = Object.keys(board.baselines);
  const tests = scored.filter((split) => task.testSplits.includes(split));
  const rows = scoreRows(task, modelName, board, tests.length > 0 ? tests : scored);
  return [formatTable(rows, 2), ...scoreNotes(task, board)].join('\n');
}

/** A heading, then for each of the splits a row for the model and one for each baseline. */
export function scoreRows(task: Task, modelName: string, board: Scoreboard, splits: readonly string[]): string[][] {
  const format = task.formatFigure ?? formatFigure;
  const rows = splits.flatMap((split) => {
    const predictors = { [modelName]: board.metrics[split], ...board.baselines[split] };
    return Object.entries<Metrics | undefined>(predictors).map(([name, scores], index) => [
      index === 0 ? split : '',
      name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`),
      ...Object.keys(task.columns).map((metric) => (scores ? format(scores[metric]) : '-')),
    ]);
  });
  return [['Split', 'Predictor', ...Object.values(task.columns)], ...rows];
}

export function scoreNotes({ syntheticName = 'synthetic' }: Task, { skipped, synthetic }: Scoreboard): string[] {
  const notes = Object.entries(skipped).map(([split, reason]) => `No score on ${split}: ${reason}.`);
  if (!synthetic) return notes;
  const kind = syntheticName.replace(/^./, (first) => first.toUpperCase());
  return [...notes, `${kind} data (${synthetic.join(', ')}): these scores say nothing about the real data set.`];
}

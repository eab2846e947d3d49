/** Runs of one task side by side, as rows of text for a terminal or a page. Each run is a column. */
import { formatDuration } from '../progress.js';
import { differingPaths, flatten, formatSetting } from '../settings/tree.js';
import { formatFigure } from '../table.js';
import { VALIDATION_SPLIT } from '../task.js';
import { findTask } from '../tasks.js';
import type { RunView } from './view.js';

export interface ComparisonTables {
  readonly scores: string[][];
  /** Only those that differ. It has no rows but its heading if none does. */
  readonly settings: string[][];
  readonly notes: string[];
}

const ABSENT = '-';

export function tabulate(runs: readonly RunView[]): ComparisonTables {
  const task = findTask(runs[0].config.task);
  const names = runs.map(({ name }) => name);
  const row = <T>(label: string, read: (run: RunView) => T | undefined, format: (value: T) => string): string[] => [
    label,
    ...runs.map(read).map((value) => (value === undefined ? ABSENT : format(value))),
  ];
  const count = (value: number): string => value.toLocaleString('en');
  const metrics = [VALIDATION_SPLIT, ...task.testSplits].flatMap((split) =>
    Object.entries(task.columns).map(([metric, heading]) =>
      row(`${split} ${heading}`, ({ board }) => board?.metrics[split]?.[metric], task.formatFigure ?? formatFigure),
    ),
  );
  const scores = [
    row('Model', ({ config }) => config.model, String),
    row('Parameters', ({ outcome }) => outcome?.parameters, count),
    row('Steps', ({ outcome }) => outcome?.steps, count),
    row('Kept step', ({ outcome }) => outcome?.bestStep, count),
    row('Time', ({ outcome }) => outcome?.seconds, formatDuration),
    ...metrics,
  ].filter((cells) => cells.slice(1).some((cell) => cell !== ABSENT));

  const configs = runs.map(({ config }) => config);
  const settings = differingPaths(configs).map((path) =>
    row(path, ({ config }) => flatten(config).get(path), formatSetting),
  );
  return {
    scores: [['Run', ...names], ...scores],
    settings: [['Setting', ...names], ...settings],
    notes: notesOn(runs),
  };
}

function notesOn(runs: readonly RunView[]): string[] {
  const notes = runs.flatMap(({ name, board, outcome }) => [
    ...(board ? [] : [`${name} has no final scores. Give --data to score its weights now.`]),
    ...(outcome?.stopped === undefined ? [] : [`${name} stopped because ${outcome.stopped}.`]),
  ]);
  // The baselines learn nothing, so their scores tell the data apart wherever it is kept.
  const boards = runs.flatMap(({ board }) => board ?? []);
  const differs = (split: string): boolean => {
    const losses = boards.flatMap(({ baselines }) => Object.values(baselines[split] ?? {}).at(0)?.loss ?? []);
    return losses.some((loss) => Math.abs(loss - losses[0]) > 1e-4 * Math.abs(loss));
  };
  if (boards.some(({ baselines }) => Object.keys(baselines).some(differs))) {
    notes.push('The runs were scored on different data. Give --data to score all on the same.');
  }
  const synthetic = runs.filter(({ config, board }) => config.synthetic || board?.synthetic).map(({ name }) => name);
  const word = findTask(runs[0].config.task).syntheticName ?? 'synthetic';
  return synthetic.length > 0 ? [...notes, `Trained or scored on ${word} data: ${synthetic.join(', ')}.`] : notes;
}

import { formatDuration } from '../progress.js';
import { scoreNotes, scoreRows } from '../scoreboard.js';
import { flatten, formatSetting } from '../settings/tree.js';
import type { Task } from '../task.js';
import { findTask } from '../tasks.js';
import { drawCurves, type Curve } from './curves.js';
import { drawPicture } from './drawings.js';
import { html, type Markup } from './markup.js';
import { gallery, page, paragraphs, section, table } from './page.js';
import type { RunView } from './view.js';

export function runPage(run: RunView): string {
  const { name, config, board, illustration } = run;
  const task = findTask(config.task);
  const settings = [...flatten(config)].map(([key, value]) => [key, formatSetting(value)]);
  const scores = board && [
    table(scoreRows(task, config.model, board, Object.keys(board.baselines)), 2),
    paragraphs(scoreNotes(task, board)),
  ];
  return page(name, [
    paragraphs([summarize(run)]),
    notices(task, run).map((notice) => html`<p class="notice">${notice}</p>`),
    scores && section('Metrics', scores),
    gallery('Learning curves', learningCurves(task, run)),
    illustration && gallery(`Predictions on the split "${illustration.split}"`, illustration.pictures.map(drawPicture)),
    section('Settings', table([['Key', 'Value'], ...settings], 2)),
  ]);
}

function summarize({ config, outcome = {} }: RunView): string {
  const { parameters, steps, seconds, backend, bestStep } = outcome;
  const count = (value: number): string => value.toLocaleString('en');
  return [
    `${config.model} on ${config.task}${parameters === undefined ? '' : `, ${count(parameters)} parameters`}.`,
    config.imported !== undefined && `Imported from ${config.imported}.`,
    steps !== undefined &&
      seconds !== undefined &&
      `${count(steps)} steps in ${formatDuration(seconds)} on ${backend}.`,
    bestStep !== undefined &&
      config.imported === undefined &&
      `The scores are those of the weights of step ${count(bestStep)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function notices(task: Task, { config, outcome, board }: RunView): string[] {
  const unscored =
    config.imported === undefined
      ? 'The run was interrupted, and has no scores yet. "train --resume" continues it.'
      : 'For scores and pictures, use "evaluate" with --data and --report.';
  return [
    config.synthetic && `The run was trained on ${task.syntheticName ?? 'synthetic'} data.`,
    outcome?.stopped !== undefined && `Training stopped because ${outcome.stopped}.`,
    !board && unscored,
  ].filter((notice) => notice !== false);
}

function learningCurves(task: Task, { history }: RunView): Markup[] {
  const curve = (group: Curve['group'], metric: string): Curve => {
    return { label: group === 'train' ? 'training' : 'validation', history, group, metric };
  };
  return [
    ...drawCurves('Loss', [curve('train', 'loss'), curve('val', 'loss')]),
    ...Object.entries(task.columns).flatMap(([metric, heading]) =>
      drawCurves(`${heading}, validation`, [curve('val', metric)]),
    ),
    ...drawCurves('Learning rate', [curve('train', 'learningRate')]),
    ...drawCurves('Gradient norm, before clipping', [curve('train', 'gradientNorm')]),
  ];
}

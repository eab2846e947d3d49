import { tabulate } from './comparison.js';
import { drawCurves, type Curve } from './curves.js';
import { gallery, page, paragraphs, section, table } from './page.js';
import type { RunView } from './view.js';

export function comparisonPage(runs: readonly RunView[]): string {
  const { scores, settings, notes } = tabulate(runs);
  const losses = (group: Curve['group']): Curve[] =>
    runs.map(({ name, history }) => ({ label: name, history, group, metric: 'loss' }));
  return page(`Runs of ${runs[0].config.task}`, [
    section('Metrics', [table(scores, 1), paragraphs(notes)]),
    gallery('Learning curves', [
      ...drawCurves('Validation loss', losses('val')),
      ...drawCurves('Training loss', losses('train')),
      ...drawCurves('Validation loss over time', losses('val'), 'seconds'),
    ]),
    settings.length > 1 && section('Settings that differ', table(settings, settings[0].length)),
  ]);
}

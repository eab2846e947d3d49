import * as Plot from '@observablehq/plot';
import type { Entry } from '../run/history.js';
import { chart, colorOf, extent, formatTick, legend } from './chart.js';
import type { Markup } from './markup.js';
import { figure } from './page.js';

export interface Curve {
  readonly label: string;
  readonly history: readonly Entry[];
  readonly group: 'train' | 'val';
  readonly metric: string;
}

/** A curve with more points than this is drawn as a line alone. */
const MAX_DOTS = 60;
/** Values that span more than this factor get a logarithmic axis. */
const LINEAR_SPAN = 10;

/** One chart of all the curves, or none if they have no finite point. */
export function drawCurves(caption: string, curves: readonly Curve[], across: 'step' | 'seconds' = 'step'): Markup[] {
  const series = curves.map(({ history, group, metric }) =>
    history.map((entry) => [entry[across], entry[group]?.[metric] ?? NaN]).filter(([, y]) => Number.isFinite(y)),
  );
  const values = series.flat().map(([, y]) => y);
  if (values.length === 0) return [];
  const [least, greatest] = extent(values);
  const isWide = least > 0 && greatest > LINEAR_SPAN * least && curves[0].metric !== 'learningRate';
  const marks = series.flatMap((points, at) => [
    Plot.line(points, { stroke: colorOf(at) }),
    points.length <= MAX_DOTS ? Plot.dot(points, { fill: colorOf(at), r: 2.5 }) : null,
  ]);
  const drawing = chart({
    x: { label: across === 'step' ? 'Step' : 'Seconds', zero: true, ticks: 5 },
    y: isWide
      ? { type: 'log', ticks: logTicks(least, greatest), tickFormat: formatTick }
      : { ticks: 6, nice: true, tickFormat: formatTick },
    marks,
  });
  const key = curves.length > 1 && legend(curves.map(({ label }, at) => ({ label, color: colorOf(at) })));
  return [figure(caption, [key, drawing])];
}

/** Powers of ten, with 2 and 5 between them if they are few, and thinned out if they are many. */
function logTicks(least: number, greatest: number): number[] {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(greatest))];
  const powers = Array.from({ length: last - first + 1 }, (_, at) => first + at);
  return powers
    .filter((power) => power % Math.ceil(powers.length / 10) === 0)
    .flatMap((power) => (powers.length <= 4 ? [1, 2, 5] : [1]).map((digit) => digit * 10 ** power))
    .filter((tick) => tick >= least && tick <= greatest);
}

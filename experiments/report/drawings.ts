import * as Plot from '@observablehq/plot';
import type { FieldPicture, HistogramPicture, PathsPicture, Picture, ScatterPicture } from '../picture.js';
import { chart, colorOf, extent, formatTick, legend } from './chart.js';
import type { Content, Markup } from './markup.js';
import { figure, paragraphs } from './page.js';
import { drawPanels, type Pixels } from './panels.js';
import { renderSurface } from './surface.js';
import { principalView } from './viewpoint.js';

const MAX_POINTS = 2000;
const BINS = 40;
/** With these, the frame of a chart is a square. */
const SQUARE = { width: 420, height: 404, marginTop: 24, marginRight: 24 };

export function drawPicture(picture: Picture): Markup {
  switch (picture.kind) {
    case 'scatter':
      return figure(picture.title, drawScatter(picture));
    case 'histogram':
      return figure(picture.title, drawHistogram(picture));
    case 'paths':
      return figure(picture.title, drawPaths(picture));
    case 'mesh':
      return figure(picture.title, drawPanels(picture, renderSurface(picture)), true);
    case 'field':
      return figure(
        picture.title,
        drawPanels(picture, (values) => renderField(picture, values)),
        true,
      );
  }
}

function drawScatter({ truth, predicted }: ScatterPicture): Content {
  const points = Array.from({ length: Math.min(truth.length, MAX_POINTS) }, (_, at) => [truth[at], predicted[at]]);
  const domain = extent(points.flat());
  const axis = { domain, ticks: 6, tickFormat: formatTick, inset: 6 };
  const drawing = chart({
    ...SQUARE,
    x: { ...axis, label: 'Truth' },
    y: { ...axis, label: 'Prediction' },
    marks: [
      Plot.line(domain, { x: (end: number) => end, y: (end: number) => end, strokeWidth: 1 }),
      Plot.dot(
        points.filter((point) => point.every(Number.isFinite)),
        { r: 2, fill: colorOf(0), fillOpacity: 0.4 },
      ),
    ],
  });
  return [legend([{ label: 'a perfect prediction', symbol: '—' }]), drawing];
}

function drawHistogram({ axis, groups }: HistogramPicture): Content {
  const [least, greatest] = extent(...groups.map(({ values }) => values));
  const width = (greatest - least || 1) / BINS;
  const thresholds = Array.from({ length: BINS + 1 }, (_, edge) => least + edge * width);
  const marks = groups.map(({ values }, at) =>
    Plot.rectY(Array.from(values), {
      ...Plot.binX({ y2: 'count' }, { thresholds }),
      fill: colorOf(at),
      fillOpacity: 0.6,
    }),
  );
  const key = legend(groups.map(({ label }, at) => ({ label, color: colorOf(at) })));
  return [key, chart({ x: { label: null }, y: { label: 'Samples' }, marks }), paragraphs([axis])];
}

function drawPaths({ bodies }: PathsPicture): Content {
  const view = principalView(bodies.flatMap(({ path }) => Array.from(path)));
  const paths = bodies.map(({ path }) => Array.from({ length: path.length / 3 }, (_, at) => view(path, at)));
  const guesses = bodies.map(({ predicted }) => view(predicted, 0));
  const spans = [0, 1].map((axis) => extent([...paths.flat(), ...guesses].map((point) => point[axis])));
  const reach = Math.max(...spans.map(([low, high]) => high - low)) / 2 || 1;
  const [x, y] = spans.map(([low, high]) => {
    const centre = (low + high) / 2;
    return { domain: [centre - reach, centre + reach], label: null, ticks: 6, tickFormat: formatTick, inset: 12 };
  });
  const marks = paths.flatMap((path, at) => {
    const color = colorOf(at);
    return [
      Plot.line(path, { stroke: color }),
      Plot.dot(path.slice(0, 1), { fill: color, r: 2.5 }),
      Plot.dot(path.slice(-1), { stroke: color, r: 6 }),
      Plot.dot([guesses[at]], { stroke: 'currentColor', strokeWidth: 1.2, symbol: 'times', r: 4 }),
    ];
  });
  const key = legend([
    { label: 'start', symbol: '•' },
    { label: 'true end', symbol: '○' },
    { label: 'predicted end', symbol: '×' },
  ]);
  return [key, chart({ ...SQUARE, x, y, marks })];
}

function renderField({ width, height }: FieldPicture, values: ArrayLike<number>): Pixels {
  const fromTop = (_: unknown, at: number): number =>
    values[(height - 1 - Math.floor(at / width)) * width + (at % width)];
  return { width, height, values: Float32Array.from({ length: width * height }, fromTop) };
}

/** Our speed over that of the fastest peer, for each workload, as SVG. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Report } from './report.js';

export function drawChart({ workloads }: Report): string {
  const bars = workloads.flatMap(({ name: workload, contestants }) =>
    contestants.flatMap((standing) => {
      const ratios = 'speedups' in standing && !standing.name.includes(':') ? Object.values(standing.speedups) : [];
      return ratios.length > 0 ? [{ workload, backend: standing.name, ratio: Math.min(...ratios) }] : [];
    }),
  );
  const [ratios, place] = [bars.map(({ ratio }) => ratio), { y: 'backend', fy: 'workload' }];
  const label = {
    ...place,
    x: 'ratio',
    text: ({ ratio }: (typeof bars)[number]) => `${Number(ratio.toPrecision(2))}×`,
  };
  const svg = Plot.plot({
    document: parseHTML('<!doctype html><html><body></body></html>').document,
    ...{ width: 720, height: 60 + 22 * bars.length, marginLeft: 50, marginRight: 100, marginBottom: 40 },
    style: { background: 'white', color: 'black', fontSize: '12px' },
    x: {
      ...{
        type: 'log',
        grid: true,
        domain: [Math.min(1, ...ratios) / 1.6, Math.max(1, ...ratios) * 1.6],
        tickFormat: '~g',
      },
      label: "Speed, as a multiple of the fastest peer's. Left of the line, the peer wins",
      labelAnchor: 'center',
      labelArrow: 'none',
    },
    y: { label: null, tickSize: 0 },
    fy: { label: null, domain: [...new Set(bars.map(({ workload }) => workload))] },
    marks: [
      Plot.barX(bars, { ...place, x1: 1, x2: 'ratio', fill: 'backend' }),
      Plot.text(
        bars.filter(({ ratio }) => ratio >= 1),
        { ...label, dx: 4, textAnchor: 'start' },
      ),
      Plot.text(
        bars.filter(({ ratio }) => ratio < 1),
        { ...label, dx: -4, textAnchor: 'end' },
      ),
      Plot.ruleX([1]),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return `${svg.outerHTML}\n`;
}

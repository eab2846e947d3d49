/** Observable Plot, drawn to SVG without a browser. No text of a user goes into a chart: labels stand beside it. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { html, Markup } from './markup.js';

const PALETTE = Plot.scale({ color: { type: 'categorical', domain: [...Array(10).keys()] } }).range as string[];

export function colorOf(series: number): string {
  return PALETTE[series % PALETTE.length];
}

export function chart(options: Plot.PlotOptions): Markup {
  const { document } = parseHTML('<!doctype html><html><body></body></html>');
  const frame = { width: 500, height: 280, marginLeft: 56, marginBottom: 40, grid: true };
  return new Markup(Plot.plot({ ...frame, ...options, document }).outerHTML);
}

export function legend(entries: readonly { label: string; color?: string; symbol?: string }[]): Markup {
  const items = entries.map(
    ({ label, color = 'inherit', symbol = '■' }) =>
      html`<li><span style="color: ${color}">${symbol}</span> ${label}</li>`,
  );
  return html`<ul class="legend">
    ${items}
  </ul>`;
}

/** The least and the greatest of the finite values, or 0 and 0 if there is none. */
export function extent(...lists: ArrayLike<number>[]): [number, number] {
  let [least, greatest] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let at = 0; at < list.length; at++) {
      if (Number.isFinite(list[at])) [least, greatest] = [Math.min(least, list[at]), Math.max(greatest, list[at])];
    }
  }
  return least <= greatest ? [least, greatest] : [0, 0];
}

/** Three significant digits, with an exponent only where the number would be long. */
export function formatTick(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 0.001 && size < 100_000) ? `${rounded}` : rounded.toExponential();
}

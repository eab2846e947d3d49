/** The truth, a prediction and its error as three images. */
import * as Plot from '@observablehq/plot';
import { encode } from 'fast-png';
import type { Comparison } from '../picture.js';
import { extent, formatTick } from './chart.js';
import { html, type Markup } from './markup.js';

/** An image before it has colours, by rows from the top. */
export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly values: ArrayLike<number>;
  /** Each pixel's brightness, where 0 is the background. Without it, the pixels are the cells of a grid. */
  readonly light?: ArrayLike<number>;
}

type Domain = readonly [number, number];

const LEVELS = 256;
const GREY = [190, 190, 190];

export function drawPanels(
  { truth, predicted, error }: Comparison,
  render: (values: ArrayLike<number>) => Pixels,
): Markup {
  const errors = error ?? Float32Array.from(truth, (value, at) => Math.abs(predicted[at] - value));
  // The truth alone sets the scale, so that a wild prediction does not wash it out.
  const [least, greatest] = extent(truth);
  const reach = Math.max(-least, greatest);
  const isSigned = least < 0 && greatest > 0;
  const [domain, colors]: [Domain, number[][]] = isSigned
    ? [[-reach, reach], colorsOf('burd')]
    : [[least, greatest], colorsOf('viridis')];
  return html`<div class="panels">
    ${panel('Truth', render(truth), domain, colors)} ${panel('Prediction', render(predicted), domain, colors)}
    ${panel('Error', render(errors), [0, extent(errors)[1]], colorsOf('magma'))}
  </div>`;
}

function panel(label: string, pixels: Pixels, domain: Domain, colors: readonly number[][]): Markup {
  const ramp = { width: LEVELS, height: 1, values: [...Array(LEVELS).keys()] };
  return html`<div>
    ${label}
    <img alt="${label}" class="${!pixels.light && 'cells'}" src="${toImage(pixels, domain, colors)}" />
    <img alt="Colour scale" class="ramp" src="${toImage(ramp, [0, LEVELS - 1], colors)}" />
    <div class="ends">${domain.map((end) => html`<span>${formatTick(end)}</span>`)}</div>
  </div>`;
}

/** Red, green and blue for each level. Plot writes a colour as `#rrggbb` or as `rgb(r, g, b)`. */
function colorsOf(scheme: Plot.ColorScheme): number[][] {
  const scale = Plot.scale({ color: { type: 'linear', scheme, domain: [0, LEVELS - 1] } });
  return Array.from({ length: LEVELS }, (_, level) => {
    const color = scale.apply(level) as string;
    return color.startsWith('#') ? [...Buffer.from(color.slice(1), 'hex')] : (color.match(/\d+/g) ?? []).map(Number);
  });
}

function toImage({ width, height, values, light }: Pixels, [low, high]: Domain, colors: readonly number[][]): string {
  const data = new Uint8Array(3 * width * height).fill(255);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const brightness = light?.[pixel] ?? 1;
    if (brightness === 0) continue;
    const place = Math.min(Math.max((values[pixel] - low) / (high - low || 1), 0), 1);
    const color = Number.isNaN(place) ? GREY : colors[Math.round(place * (LEVELS - 1))];
    for (let channel = 0; channel < 3; channel++) data[3 * pixel + channel] = color[channel] * brightness;
  }
  return `data:image/png;base64,${Buffer.from(encode({ width, height, data, channels: 3 })).toString('base64')}`;
}

import { decode } from 'fast-png';
import { parseHTML } from 'linkedom';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { drawPicture } from '../../../experiments/report/drawings.js';
import { renderSurface } from '../../../experiments/report/surface.js';
import { principalView } from '../../../experiments/report/viewpoint.js';
import { BACKEND, cli, expectRefusal } from '../cli.js';
import { jsonOf, VERSION_1 } from '../run/tiny.js';
import { scratchPaths } from '../scratch.js';
import { HOSTILE, hostileRun, PICTURES } from './hostile.js';

const scratch = scratchPaths();
const run = hostileRun(scratch());

function readPage(source: string) {
  const { document } = parseHTML(source);
  expect(document.querySelectorAll('script, [onerror], [src]:not([src^="data:"])')).toHaveLength(0);
  return (selector: string) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
}

describe('a report', () => {
  it('has the scores, the curves and the settings, and keeps text as text', async () => {
    const report = `${scratch()}.html`;
    const { metrics } = JSON.parse((await cli('evaluate', run, '--report', report, '--json', ...BACKEND)).stdout);
    const texts = readPage(readFileSync(report, 'utf8'));
    expect(texts('h1')).toEqual([run]);
    expect(texts('td')).toEqual(expect.arrayContaining([HOSTILE, metrics.eval.mse.toExponential(2), 'recipe.steps']));
    expect(texts('figcaption')).toEqual(expect.arrayContaining(['Loss', 'MSE, validation', 'Learning rate']));
    expect(texts('h2')).toContain('Predictions on the split "eval"');
  });

  it.each(PICTURES)('draws a $kind (%#)', (picture) => {
    const { source } = drawPicture(picture);
    const texts = readPage(source);
    expect(texts('figcaption')).toEqual([HOSTILE]);
    expect(texts('svg, img').length).toBeGreaterThan(0);
    expect(source.replace(/base64,[^"]*/g, '')).not.toMatch(/NaN|Infinity/);
  });

  it('puts the first row of a field at the bottom, and greys out what is not a number', () => {
    const field = { kind: 'field', title: '', width: 1, height: 3, truth: [0, NaN, 1], predicted: [0, 0, 0] } as const;
    const [, image] = /base64,([^"]*)/.exec(drawPicture(field).source) ?? [];
    const [top, grey, bottom] = ['fde725', 'bebebe', '440154'];
    expect(Buffer.from(decode(Buffer.from(image, 'base64')).data).toString('hex')).toBe(top + grey + bottom);
  });

  it('shows the nearer of two faces', () => {
    const square = (z: number) => [-2, -1, z, 2, -1, z, -2, 1, z, 2, 1, z];
    const positions = [...square(-0.1), ...square(0.1)];
    const truth = Array.from({ length: 8 }, (_, vertex) => principalView(positions)(positions, vertex)[2]);
    for (const triangles of [
      [0, 1, 2, 1, 2, 3, 4, 5, 6, 5, 6, 7],
      [4, 5, 6, 5, 6, 7, 0, 1, 2, 1, 2, 3],
    ]) {
      const { values, width, height } = renderSurface({
        kind: 'mesh',
        title: '',
        positions,
        triangles,
        truth,
        predicted: truth,
      })(truth);
      expect(values[Math.floor(height / 2) * width + 100]).toBeCloseTo(0.1, 5);
    }
  });

  it('looks across the longest extent', () => {
    const points = [0, 3, 3, 0, -3, -3, 1, 0, 0, -1, 0, 0];
    const view = principalView(points);
    expect([0, 2].flatMap((at) => view(points, at).map(Math.abs))).toEqual(
      [Math.sqrt(18), 0, 0, 0, 1, 0].map((x) => expect.closeTo(x, 6)),
    );
  });
});

describe('compare', () => {
  it('sets scores and differing settings side by side, on the terminal and in a page', async () => {
    const report = `${scratch()}.html`;
    const { stdout } = await cli('compare', VERSION_1, run, '--report', report);
    const mse = jsonOf(run, 'result.json').metrics.eval.mse.toExponential(2);
    expect(stdout).toMatch(new RegExp(`^eval MSE +${mse} +${mse}$`, 'm'));
    expect(stdout).toMatch(/^Setting .*\nmodel +gatr .*\n\n/m);
    expect(readPage(readFileSync(report, 'utf8'))('.legend li')).toContain(`■ ${run}`);
  });

  it('scores all on the data given', async () => {
    const data = scratch();
    await cli('generate', 'nbody', '--out', data, '--samples', '1', '--test-samples', '1', '--seed', '5');
    const json = async (...args: string[]) =>
      JSON.parse((await cli(...args, '--data', data, '--json', ...BACKEND)).stdout);
    expect((await json('compare', VERSION_1, run)).runs[1].metrics).toEqual((await json('evaluate', run)).metrics);
  });

  it('refuses what is no run, and a report that is no page', async () => {
    expectRefusal(await cli('compare', run, scratch()), /config.json: no such file/);
    expectRefusal(await cli('compare', run, '--report', `${run}/config.json`), /End the name .* with .html/);
  });
});

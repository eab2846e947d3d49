import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readView } from '../../../experiments/commands/evaluate.js';
import { renderComparison, renderReport } from '../../../experiments/report/load.js';
import { HOSTILE, hostileRun, PICTURES } from '../../experiments/report/hostile.js';
import { Capture, scratchPaths } from '../../experiments/scratch.js';
import { CHROMIUM, isRequired } from '../../support/optional.js';

const scratch = scratchPaths();

describe.skipIf(!CHROMIUM && !isRequired('browser'))('in Chromium', () => {
  it('the pages show text as text, draw all their pictures, fit a phone, and fetch nothing', async () => {
    const view = await readView(hostileRun(scratch()), new Capture());
    const sources = [
      await renderReport({ ...view, illustration: { split: HOSTILE, pictures: PICTURES } }),
      await renderComparison([view, view]),
    ];
    const browser = await chromium.launch({ executablePath: CHROMIUM });
    onTestFinished(() => browser.close());
    for (const source of sources) {
      const page = await browser.newPage({ viewport: { width: 390, height: 800 }, offline: true });
      const events: string[] = [];
      page.on('request', (request) => events.push(request.url()));
      page.on('console', (message) => events.push(message.text()));
      page.on('dialog', (dialog) => (events.push(dialog.message()), dialog.dismiss()));
      const path = `${scratch()}.html`;
      writeFileSync(path, source);
      await page.goto(pathToFileURL(path).href);

      expect(events).toEqual([pathToFileURL(path).href]);
      expect(await page.innerText('body')).toContain(HOSTILE);
      const sizes = await page.$$eval('svg, img', (all) =>
        all.map((one) => (one as HTMLImageElement).naturalWidth ?? one.clientHeight),
      );
      expect(sizes.length).toBeGreaterThan(2);
      expect(sizes).not.toContain(0);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
    }
  });
});

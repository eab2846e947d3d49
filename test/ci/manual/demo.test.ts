import { chromium, type Browser, type Page } from 'playwright-core';
import { createServer, type ViteDevServer } from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { CHROMIUM, hasWebGpu, isRequired } from '../../support/optional.js';

describe.skipIf(!CHROMIUM && !isRequired('browser'))('the demo, in Chromium', async () => {
  let server: ViteDevServer;
  let browser: Browser;

  beforeAll(async () => {
    server = await (await createServer({ root: 'demo', logLevel: 'error', server: { host: '127.0.0.1' } })).listen();
    const args = ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader', '--disable-quic'];
    browser = await chromium.launch({ executablePath: CHROMIUM, args });
  });

  afterAll(async () => {
    await browser?.close();
    await server?.close();
  });

  async function openUntil(query: string, step: number) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const errors: string[] = [];
    page.on('pageerror', ({ message }) => errors.push(message));
    await page.goto(`${server.resolvedUrls?.local[0]}${query}`);
    const reached = async () => Number(/Step (\d+)/.exec(await page.innerText('#status'))?.[1]);
    await expect.poll(reached, { timeout: 170_000, interval: 500 }).toBeGreaterThanOrEqual(step);
    expect(errors).toEqual([]);
    return page;
  }

  const misses = (page: Page) =>
    Promise.all(['GATr', 'Transformer'].map(async (name) => Number(await page.innerText(`#${name}-error`))));

  it("trains off the page's thread, and only GATr's prediction follows a motion", async () => {
    const page = await openUntil('', 300);
    expect(await page.innerText('#status')).toContain('on simd');
    expect(page.workers().length).toBeGreaterThan(0);
    expect(await page.evaluate(() => '_tfengine' in globalThis)).toBe(false);
    expect(await page.locator('#curve path[stroke]').count()).toBeGreaterThanOrEqual(2);

    await page.click('#pause');
    const settled = async () => {
      const shown = await page.innerText('main');
      await page.click('#reset');
      await page.waitForTimeout(500);
      return shown === (await page.innerText('main'));
    };
    await expect.poll(settled, { timeout: 30_000 }).toBe(true);
    const [gatr, transformer] = await misses(page);
    expect(gatr).toBeLessThan(0.15);

    for (const [id, value] of Object.entries({ tilt: '80', turn: '40', shift: '1' })) await page.fill(`#${id}`, value);
    await expect.poll(async () => (await misses(page))[1], { timeout: 30_000 }).toBeGreaterThan(2 * transformer);
    expect(Math.abs((await misses(page))[0] - gatr)).toBeLessThan(0.002);
  });

  it.skipIf(!(await hasWebGpu()))('trains on webgpu', async () => {
    const page = await openUntil('?backend=webgpu', 2);
    expect(await page.innerText('#status')).toContain('on webgpu');
  });
});

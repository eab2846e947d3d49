import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';
import { build as buildPackage } from 'tsup';
import { build as bundle } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { CHROMIUM, hasWebGpu, isRequired } from '../support/optional.js';

const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

describe.skipIf(!CHROMIUM && !isRequired('browser'))('in Chromium, from the built package', async () => {
  let folder: string;
  let server: Server;
  let browser: Browser;

  beforeAll(async () => {
    // Below node_modules, the built package finds its dependencies as an installed one does.
    const cache = join(import.meta.dirname, '../../node_modules/.cache');
    mkdirSync(cache, { recursive: true });
    folder = mkdtempSync(join(cache, 'browser-'));
    await buildPackage({
      config: false,
      entry: ['src/index.ts'],
      format: 'esm',
      target: 'es2022',
      outDir: folder,
      silent: true,
    });
    await bundle({
      configFile: false,
      logLevel: 'error',
      resolve: { alias: { 'tfjs-clifford': join(folder, 'index.js') } },
      build: {
        outDir: join(folder, 'site'),
        assetsDir: '',
        minify: false,
        rollupOptions: { input: join(import.meta.dirname, 'page.ts'), output: { entryFileNames: 'page.js' } },
      },
    });
    server = createServer(({ url = '' }, response) => {
      const isScript = url.endsWith('.js');
      response.writeHead(200, {
        'Content-Type': isScript ? 'text/javascript' : 'text/html',
        ...(url === '/plain' ? {} : ISOLATION),
      });
      response.end(
        isScript ? readFileSync(join(folder, 'site', basename(url))) : '<script type="module" src="/page.js"></script>',
      );
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const args = ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader', '--disable-quic'];
    browser = await chromium.launch({ executablePath: CHROMIUM, args });
  }, 180_000);

  afterAll(async () => {
    await browser?.close();
    server?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  async function train(path: string, backend: string) {
    const page = await browser.newPage();
    const errors: string[] = [];
    page.on('pageerror', ({ message }) => errors.push(message));
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`);
    const { losses, ...rest } = await page.evaluate<{ losses: number[] }>(`train(${JSON.stringify(backend)})`);
    await page.close();
    expect(errors).toEqual([]);
    expect(losses.at(-1)).toBeLessThan(losses[0] / 2);
    return rest;
  }

  it('a GATr trains on simd, with threads where the page is cross-origin isolated', async () => {
    expect(await train('/isolated', 'simd')).toEqual({ name: 'simd', threads: 2 });
  });

  it('auto passes over a software adapter, and simd runs on one thread in a page that is not isolated', async () => {
    expect(await train('/plain', 'auto')).toEqual({ name: 'simd', threads: 1 });
  });

  it.skipIf(!(await hasWebGpu()))('a GATr trains on webgpu', async () => {
    expect(await train('/plain', 'webgpu')).toEqual({ name: 'webgpu' });
  });
});

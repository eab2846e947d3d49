import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { useBackend } from '../../../src/index.js';
import { hasCompiler } from '../../support/optional.js';

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'compiler-'));
  vi.stubEnv('TFJS_CLIFFORD_CACHE', join(folder, 'cache'));
});
afterEach(() => {
  tf.removeBackend('native');
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

it.skipIf(!hasCompiler())('flags in CC change no result, and no arithmetic of JavaScript', async () => {
  vi.stubEnv('CC', 'cc -ffast-math -fvisibility=hidden');
  await useBackend('native', { threads: 1 });
  const [e, nan] = tf.exp([1, NaN]).dataSync();
  expect(e).toBeCloseTo(Math.E, 6);
  expect(nan).toBeNaN();
  expect(String(e * 1e-310)).toMatch(/^2\.718\d*e-310$/);
});

it.skipIf(!hasCompiler())('the cache may be deleted while a kernel is being compiled', async () => {
  const [script, mark] = [join(folder, 'cc.sh'), join(folder, 'mark')];
  writeFileSync(script, `if [ -e ${mark} ]; then rm -r ${mark} "$TFJS_CLIFFORD_CACHE"; fi; exec cc "$@"`);
  vi.stubEnv('CC', `sh ${script}`);
  await useBackend('native', { threads: 1 });
  writeFileSync(mark, '');
  expect([tf.neg([1]).arraySync(), existsSync(mark)]).toEqual([[-1], false]);
});

import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { cached, cacheFolder } from '../../../src/kernels/cpu/native/cache.js';

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'kernel cache '))));
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

it('produces a file once for each key, and again if it is damaged', () => {
  const produce = vi.fn((file: string) => writeFileSync(file, 'whole'));
  const file = cached(folder, 'a', produce);
  expect(cached(folder, 'a', produce)).toBe(file);
  expect(cached(folder, 'b', produce)).not.toBe(file);
  expect(produce).toHaveBeenCalledTimes(2);
  writeFileSync(file, 'who');
  expect(readFileSync(cached(folder, 'a', produce), 'utf8')).toBe('whole');
});

it('survives another writer that finishes in the middle of this one', () => {
  const file = cached(folder, 'a', (draft) => {
    writeFileSync(draft, 'who');
    expect(
      readFileSync(
        cached(folder, 'a', (other) => writeFileSync(other, 'whole')),
        'utf8',
      ),
    ).toBe('whole');
    writeFileSync(draft, 'whole');
  });
  expect(readFileSync(file, 'utf8')).toBe('whole');
  expect(readdirSync(folder)).toHaveLength(2);
});

it('leaves nothing behind when the compiler fails', () => {
  const fail = (draft: string) => {
    writeFileSync(draft, 'who');
    throw new Error('no space');
  };
  expect(() => cached(folder, 'a', fail)).toThrow('no space');
  expect(readdirSync(folder)).toEqual([]);
});

it('uses only a folder that nobody else can write to', () => {
  vi.stubEnv('TFJS_CLIFFORD_CACHE', '');
  vi.stubEnv('XDG_CACHE_HOME', folder);
  const own = cacheFolder();
  expect([own, statSync(own).mode & 0o777]).toEqual([join(folder, 'tfjs-clifford'), 0o700]);
  chmodSync(own, 0o777);
  expect(cacheFolder()).not.toBe(own);
  vi.stubEnv('TFJS_CLIFFORD_CACHE', own);
  expect(cacheFolder).toThrow(/TFJS_CLIFFORD_CACHE cannot be used: other users can write/);
});

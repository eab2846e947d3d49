import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parsePlan, type Plan } from '../../bench/options.js';

const parse = (...args: string[]): Plan => parsePlan(args, ['nbody-train', 'product']);

beforeEach(
  () =>
    void vi
      .stubEnv('BENCH_GATR', undefined)
      .stubEnv('BENCH_CGENN', undefined)
      .stubEnv('BENCH_CLIFFORDLAYERS', undefined),
);
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe('parsePlan', () => {
  it('runs every workload on native and simd by default', () => {
    expect(parse()).toMatchObject({
      workloads: ['nbody-train', 'product'],
      entrants: [{ name: 'native' }, { name: 'simd' }],
    });
  });

  it('finds the peer through the environment, and gives it the same threads', () => {
    const checkout = mkdtempSync(join(tmpdir(), 'checkout-'));
    onTestFinished(() => rmSync(checkout, { recursive: true }));
    mkdirSync(join(checkout, 'gatr'));
    writeFileSync(join(checkout, 'gatr', '__init__.py'), '');
    vi.stubEnv('BENCH_GATR', checkout).stubEnv('BENCH_PYTHON', 'their-python');

    expect(parse('--backend', 'simd', 'product', '--peer-mode', 'eager', '--threads', '3')).toMatchObject({
      workloads: ['product'],
      schedule: { threads: 3 },
      entrants: [{ name: 'simd' }, { name: 'official eager', program: 'their-python', env: { OMP_NUM_THREADS: '3' } }],
    });
  });

  it('enters the official CGENN for its own workloads only', () => {
    const checkout = mkdtempSync(join(tmpdir(), 'checkout-'));
    onTestFinished(() => rmSync(checkout, { recursive: true }));
    mkdirSync(join(checkout, 'models'));
    writeFileSync(join(checkout, 'models', 'nbody_cggnn.py'), '');

    expect(parse('--backend', 'simd', '--cgenn', checkout).entrants).toMatchObject([
      { name: 'simd' },
      {
        name: 'official eager',
        peer: 'cgenn',
        args: [expect.stringMatching(/official_cgenn\.py$/), checkout, 'eager'],
      },
      { name: 'official compiled', peer: 'cgenn' },
    ]);
  });

  it('enters packages, and a back end with its own threads', () => {
    expect(parse('--backend', 'native:1', '--packages', 'tfga', '--peer-mode', 'eager').entrants).toMatchObject([
      { name: 'native:1', threads: 1 },
      { name: 'tfga eager', peer: 'tfga' },
    ]);
  });

  it.each([
    [['--backend', 'native:0'], /at least 1/],
    [['--cgenn', 'test'], /test has no models\/nbody_cggnn\.py\. Give --cgenn/],
    [['prodcut'], /nbody-train, product/],
    [['--threads', '0'], /--threads.*at least 1/],
    [['--rounds', '1.5'], /--rounds.*whole number/],
    [['--backend', 'simd,'], /--backend.*commas/],
    [['--peer-mode', 'jit'], /eager and compiled/],
  ])('refuses %j and gives the remedy', (args, message) => {
    vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    expect(() => parse(...args)).toThrow(message);
  });
});

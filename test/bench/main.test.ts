import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import type { Report } from '../../bench/report.js';

function bench(...args: string[]): SpawnSyncReturns<string> {
  const env = { ...process.env, BENCH_GATR: undefined, BENCH_CGENN: undefined };
  return spawnSync(process.execPath, ['--import', 'tsx', 'bench/main.ts', ...args], { encoding: 'utf8', env });
}

describe('npm run bench', () => {
  it('without a peer, checks our back ends against each other and says how to add one', () => {
    const { status, stdout, stderr } = bench(
      'nbody-predict',
      '--backend=simd,auto',
      '--rounds=1',
      '--turn=1',
      '--json',
    );
    expect(stderr).toContain('--gatr');
    expect((JSON.parse(stdout) as Report).workloads).toMatchObject([
      {
        name: 'nbody-predict',
        contestants: [
          { name: 'simd', agreement: null },
          { name: 'auto', agreement: { with: 'simd' } },
        ],
      },
    ]);
    expect(status).toBe(0);
  });

  it('exits with 2 and one message after a usage error', () => {
    const { status, stdout, stderr } = bench('--gatr', 'test');
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toMatch(/^error: test has no gatr\/__init__\.py\. .*\n$/);
  });
});

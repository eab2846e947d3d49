import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { build } from 'tsup';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { checkpointsOf } from '../../experiments/run/tiny.js';

/** Builds the command line as it is published, and gives the words that start it. */
export function builtProgram() {
  // Below node_modules, it finds its dependencies as an installed one does.
  const cache = join(import.meta.dirname, '../../../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const outDir = mkdtempSync(join(cache, 'cli-'));
  const entry = ['experiments/cli.ts'];
  const options = { config: false, format: 'esm', target: 'es2022', removeNodeProtocol: false, silent: true } as const;
  beforeAll(() => build({ ...options, entry, outDir, outExtension: () => ({ js: '.mjs' }) }));
  afterAll(() => rmSync(outDir, { recursive: true, force: true }));
  return [process.execPath, join(outDir, 'cli.mjs')];
}

/** Starts a process, which does not outlive the test. */
export function start([command, ...args]: readonly string[], env: Record<string, string> = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  onTestFinished(() => void child.kill());
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  const until = async (condition: () => boolean) => {
    while (!condition()) {
      if (child.exitCode !== null) throw new Error(`The process ended too soon:\n${output.stderr}`);
      await setTimeout(10);
    }
  };
  return { child, ended, until, output };
}

/** The step of a run's newest checkpoint. */
export function savedStep(run: string) {
  const newest = existsSync(join(run, 'checkpoints')) ? checkpointsOf(run).at(-1) : undefined;
  return Number(basename(newest ?? '0').replace(/\D/g, ''));
}

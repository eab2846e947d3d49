import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs a program in a process of its own, which must end by itself. */
export function runProgram(body: string, env: Record<string, string> = {}) {
  const entry = JSON.stringify(new URL('../../src/index.ts', import.meta.url).href);
  const program = `import * as tf from '@tensorflow/tfjs'; import * as ga from ${entry}; ${body}`;
  return promisify(execFile)(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program], {
    env: { ...process.env, ...env },
  });
}

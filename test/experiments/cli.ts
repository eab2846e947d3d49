import { expect } from 'vitest';
import { runProgram } from '../../experiments/program.js';
import { Capture } from './scratch.js';

export const BACKEND = ['--backend', 'simd', '--threads', '1'];

export async function cli(...args: string[]) {
  const [stdout, stderr] = [new Capture(), new Capture()];
  const code = await runProgram(args, { stdout, stderr });
  return { code, stdout: stdout.text, stderr: stderr.text };
}

export function expectRefusal({ code, stdout, stderr }: Awaited<ReturnType<typeof cli>>, message: RegExp): void {
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr.match(/^error: /gm)).toHaveLength(1);
}

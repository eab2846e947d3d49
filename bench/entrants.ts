/** The command lines and environments of the contestants. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Entrant } from './contestant.js';

export const PEER_MODES = ['eager', 'compiled'] as const;
export type PeerMode = (typeof PEER_MODES)[number];

const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** This library on one back end. */
export function ourEntrant(backend: string): Entrant {
  const typeScriptLoader = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
  return {
    name: backend,
    side: 'ours',
    program: process.execPath,
    args: ['--import', typeScriptLoader, beside('worker.ts'), backend],
  };
}

/** Every thread pool gets the same count, and OpenBLAS is left to pick the kernels that suit the processor. */
function pythonEnvironment(threads: number): NodeJS.ProcessEnv {
  const count = String(threads);
  return {
    ...process.env,
    OMP_NUM_THREADS: count,
    MKL_NUM_THREADS: count,
    OPENBLAS_NUM_THREADS: count,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
    PYTHONDONTWRITEBYTECODE: '1',
  };
}

/** The official GATr code in one mode. Throws if `checkout` does not hold it. */
export function officialGatrEntrant(python: string, checkout: string, mode: PeerMode, threads: number): Entrant {
  if (!existsSync(join(checkout, 'gatr', '__init__.py'))) {
    throw new Error(`${checkout} has no gatr/__init__.py. Give --gatr the root of a checkout of the official GATr.`);
  }
  return {
    name: `official ${mode}`,
    side: 'peer',
    program: python,
    args: [beside('peers/official_gatr.py'), resolve(checkout), mode],
    env: pythonEnvironment(threads),
  };
}

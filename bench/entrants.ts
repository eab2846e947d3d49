/** The command lines and environments of the contestants. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Entrant } from './contestant.js';
import type { Project } from './workloads/workload.js';

export const PEER_MODES = ['eager', 'compiled'] as const;
export type PeerMode = (typeof PEER_MODES)[number];

/** For each official implementation: a file that marks its checkout, and the Python packages that it needs. */
export const PROJECTS: Readonly<Record<Project, { title: string; mark: string; packages: string }>> = {
  gatr: {
    title: 'GATr',
    mark: 'gatr/__init__.py',
    packages: 'torch, numpy, einops, opt_einsum, scipy and safetensors',
  },
  cgenn: { title: 'CGENN', mark: 'models/nbody_cggnn.py', packages: 'torch, numpy, opt_einsum and safetensors' },
  cliffordlayers: { title: 'cliffordlayers', mark: 'cliffordlayers/__init__.py', packages: 'torch and safetensors' },
};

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

/** A project's official code in one mode. Throws if `checkout` does not hold it. */
export function officialEntrant(
  project: Project,
  python: string,
  checkout: string,
  mode: PeerMode,
  threads: number,
): Entrant {
  const { title, mark } = PROJECTS[project];
  if (!existsSync(join(checkout, mark))) {
    throw new Error(`${checkout} has no ${mark}. Give --${project} the root of a checkout of the official ${title}.`);
  }
  return {
    name: `official ${mode}`,
    side: 'peer',
    project,
    program: python,
    args: [beside(`peers/official_${project}.py`), resolve(checkout), mode],
    env: pythonEnvironment(threads),
  };
}

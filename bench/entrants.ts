/** The command lines and environments of the contestants. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Entrant } from './contestant.js';
import type { Package, Project } from './workloads/workload.js';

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

export const PACKAGES: readonly Package[] = ['ezgatr', 'lgatr', 'tfga'];

/** What all peers run on. */
export interface Python {
  readonly python: string;
  readonly threads: number;
}

const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** This library on one back end. A name such as `native:1` gives it its own number of threads. */
export function ourEntrant(name: string, scale = 1): Entrant {
  const typeScriptLoader = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
  const [backend, threads] = name.split(':');
  return {
    name,
    side: 'ours',
    program: process.execPath,
    args: ['--import', typeScriptLoader, beside('worker.ts'), backend, String(scale)],
    ...(threads !== undefined && { threads: Number(threads) }),
  };
}

/** Every thread pool gets the same count, and OpenBLAS is left to pick the kernels that suit the processor. */
function peerEntrant(name: string, peer: Project | Package, { python, threads }: Python, args: string[]): Entrant {
  const count = String(threads);
  const env = {
    ...process.env,
    OMP_NUM_THREADS: count,
    MKL_NUM_THREADS: count,
    OPENBLAS_NUM_THREADS: count,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
    PYTHONDONTWRITEBYTECODE: '1',
  };
  return { name, side: 'peer', peer, program: python, args, env };
}

/** A project's official code in one mode. Throws if `checkout` does not hold it. */
export function officialEntrant(project: Project, checkout: string, mode: PeerMode, python: Python): Entrant {
  const { title, mark } = PROJECTS[project];
  if (!existsSync(join(checkout, mark))) {
    throw new Error(`${checkout} has no ${mark}. Give --${project} the root of a checkout of the official ${title}.`);
  }
  return peerEntrant(`official ${mode}`, project, python, [
    beside(`peers/official_${project}.py`),
    resolve(checkout),
    mode,
  ]);
}

/** A package that is installed in that Python. */
export function packageEntrant(name: Package, mode: PeerMode, python: Python): Entrant {
  return peerEntrant(`${name} ${mode}`, name, python, [beside(`peers/${name}_peer.py`), mode]);
}

/** Node's own modules, reached without an import that a browser bundler would try to follow. */
import type * as childProcess from 'node:child_process';
import type * as crypto from 'node:crypto';
import type * as fs from 'node:fs';
import type * as os from 'node:os';
import type * as path from 'node:path';
import type * as workerThreads from 'node:worker_threads';

interface Modules {
  child_process: typeof childProcess;
  crypto: typeof crypto;
  fs: typeof fs;
  os: typeof os;
  path: typeof path;
  worker_threads: typeof workerThreads;
}

export function isNode(): boolean {
  return typeof process === 'object' && typeof process.getBuiltinModule === 'function';
}

export function nodeModule<Name extends keyof Modules>(name: Name): Modules[Name] {
  return process.getBuiltinModule(`node:${name}`) as Modules[Name];
}

/** Imports a package that only Node can load. The name is a variable, so bundlers leave it alone. */
export async function importInNode<Module>(name: string): Promise<Module> {
  const loaded = (await import(/* webpackIgnore: true */ /* @vite-ignore */ name)) as { default?: Module };
  return loaded.default ?? (loaded as Module);
}

export function coreCount(): number {
  return isNode() ? nodeModule('os').availableParallelism() : (globalThis.navigator?.hardwareConcurrency ?? 1);
}

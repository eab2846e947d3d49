/** What a machine may lack. Tests that need it are skipped, unless `REQUIRE_BACKENDS` lists it: then they fail. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Compiler } from '../../src/kernels/cpu/native/compiler.js';
import { findAdapter } from '../../src/kernels/webgpu/adapter.js';

export function isRequired(name: string) {
  return (process.env.REQUIRE_BACKENDS ?? '').split(',').includes(name);
}

export function hasCompiler() {
  try {
    return isRequired('native') || Boolean(Compiler.find());
  } catch {
    return false;
  }
}

export async function hasWebGpu() {
  return isRequired('webgpu') || (await findAdapter().then(Boolean, () => false));
}

export const CHROMIUM =
  process.env.CHROMIUM ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
    .find((file) => existsSync(file));

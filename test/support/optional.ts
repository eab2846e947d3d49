/** What a machine may lack. Tests that need it are skipped, unless `REQUIRE_BACKENDS` lists it: then they fail. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findAdapter } from '../../src/kernels/webgpu/adapter.js';

export function isRequired(name: string) {
  return (process.env.REQUIRE_BACKENDS ?? '').split(',').includes(name);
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

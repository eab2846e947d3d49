import { defineConfig } from 'tsup';

const shared = { target: 'es2022', sourcemap: true, removeNodeProtocol: false };

export default defineConfig([
  { ...shared, entry: ['src/index.ts'], format: ['esm', 'cjs'], dts: true },
  { ...shared, entry: ['experiments/cli.ts'], format: ['esm'] },
]);

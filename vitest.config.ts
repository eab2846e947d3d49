import { configDefaults, defineConfig } from 'vitest/config';

/** These remove back ends, change flags, mock modules or measure their process. */
const ISOLATED = ['test/kernels/**/*.test.ts', 'test/bench/gpu-counts.test.ts', 'test/reference.test.ts'];

export default defineConfig({
  test: {
    // A first run compiles each kernel that it meets.
    testTimeout: 180_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: 'isolated', include: ISOLATED } },
      // The other files share their process, so that TensorFlow.js is loaded and each kernel is built once.
      {
        extends: true,
        test: {
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: [...configDefaults.exclude, ...ISOLATED],
          isolate: false,
        },
      },
    ],
  },
});

import { configDefaults, defineConfig } from 'vitest/config';

/** These remove back ends, change flags, mock modules or measure their process. */
const ISOLATED = ['test/kernels/**/*.test.ts', 'test/bench/gpu-counts.test.ts', 'test/reference.test.ts'];

/** Slow suites, and those that need other programs or ../shared. `npm run test:ci` runs them. */
const CI_ONLY = ['test/ci/**/*.test.ts'];

export default defineConfig({
  test: {
    // A first run compiles each kernel that it meets.
    testTimeout: 180_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: 'isolated', include: ISOLATED } },
      { extends: true, test: { name: 'ci', include: CI_ONLY } },
      // The other files share their process, so that TensorFlow.js is loaded and each kernel is built once.
      {
        extends: true,
        test: {
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: [...configDefaults.exclude, ...ISOLATED, ...CI_ONLY],
          isolate: false,
        },
      },
    ],
  },
});

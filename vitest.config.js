import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These change how the library loads, and so need a copy of their own. */
const ISOLATED = ['test/native/addon.test.js', 'test/safety/isolate.test.js'];

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: availableParallelism(),
    projects: [
      // Loading the library anew for each file would take as long as the tests.
      { extends: true, test: { name: 'shared', include: ['test/**/*.test.js'], exclude: ISOLATED, isolate: false } },
      { extends: true, test: { name: 'isolated', include: ISOLATED } },
    ],
  },
});

import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Many tests wait on servers, and loading the source anew for each file would take minutes.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    isolate: false,
    // These only catch hangs: no test is meant to measure speed.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    coverage: {
      include: ['src/**/*.ts'],
      reporter: ['text-summary', 'html'],
      reportOnFailure: true,
    },
    expect: { poll: { timeout: 60_000 } },
  },
});

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/package/*.spec.ts'],
    globalSetup: ['test/package/pack.setup.ts'],
    testTimeout: 240_000,
    // An install from git fetches the development tools and builds.
    hookTimeout: 600_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 100 } },
    maxWorkers: 2,
  },
});

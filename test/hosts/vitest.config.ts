import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  resolve: base.resolve,
  test: {
    include: ['test/hosts/*.host.ts'],
    globalSetup: ['test-support/postgres-server.ts', 'test/hosts/registry.ts'],
    provide: { backend: 'postgres' },
    fileParallelism: false,
    testTimeout: 600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 200 } },
  },
});

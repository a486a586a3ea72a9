import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

const onServer = process.env.PLECTRUM_TEST_ORACLE_URL ? ['test/oracle/server.oracle.ts'] : [];

export default defineConfig({
  resolve: base.resolve,
  test: {
    include: ['test/oracle/offline.oracle.ts', 'test/oracle/django.oracle.ts', ...onServer],
    fileParallelism: false,
    testTimeout: 600_000,
    hookTimeout: 120_000,
  },
});

import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

const onBackend = (name: 'sqlite' | 'postgres', ...servers: string[]) => ({
  resolve: base.resolve,
  test: {
    name,
    include: ['test/django/*.django.ts'],
    globalSetup: servers,
    provide: { backend: name },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

export default defineConfig({
  root: `${import.meta.dirname}/../..`,
  test: {
    globalSetup: ['test/django/python.ts'],
    maxWorkers: 2,
    projects: [onBackend('sqlite'), onBackend('postgres', 'test-support/postgres-server.ts')],
  },
});

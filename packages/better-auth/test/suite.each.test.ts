// Better Auth's own suite for adapters, on the models that are written for each of its configs.
import * as suite from '@better-auth/test-utils/adapter';
import { plectrumAdapter, writeAuthModels } from '@plectrum/better-auth';
import { createTables, dropTables, setup, teardown } from '@plectrum/core';
import { vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { authModels } from './models.js';

// It reports each step.
vi.spyOn(console, 'log').mockImplementation(() => {});

const databases = { default: (await scratchDatabase()).wrapper() };
let current;

const { execute } = await suite.testAdapter({
  adapter: () => plectrumAdapter(),
  async runMigrations(config) {
    const source = writeAuthModels(config);
    if (source === current) return;
    if (current) await dropTables();
    setup({ apps: { auth: authModels(config) }, databases });
    current = source;
    await createTables();
  },
  tests: [
    suite.normalTestSuite(),
    suite.transactionsTestSuite(),
    suite.authFlowTestSuite(),
    suite.caseInsensitiveTestSuite(),
    suite.joinsTestSuite(),
    suite.numberIdTestSuite(),
    suite.uuidTestSuite(),
  ],
  onFinish: teardown,
});

execute();

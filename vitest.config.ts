import { fileURLToPath } from 'node:url';
import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import { canRunBrowser } from './test-support/chromium.js';
import { canRunMysql } from './test-support/mysql-server.js';

const packages = fileURLToPath(new URL('packages', import.meta.url));

/** The entry of another version of the driver than the installed one. */
const otherSqlite = process.env.PLECTRUM_TEST_BETTER_SQLITE;

/** Files that run once on each backend, through `scratchDatabase()`. */
const ON_EACH = '{packages,examples}/*/test/**/*.each.test.ts';
/** Files that drive Chromium, on SQLite and on PostgreSQL. */
const IN_BROWSER = 'packages/*/test/**/*.browser.test.ts';
const SERVICE = 'examples/service/test/*.test.ts';
const OWN_TESTS = {
  sqlite: 'packages/backend-sqlite/test/**/*.test.ts',
  postgres: 'packages/{backend,contrib}-postgres/test/**/*.test.ts',
  mysql: 'packages/backend-mysql/test/**/*.test.ts',
};

/** A project's server starts only when one of its files is about to run. */
function onBackend(name: keyof typeof OWN_TESTS): TestProjectInlineConfiguration {
  const globalSetup = name === 'sqlite' ? [] : [`test-support/${name}-server.ts`];
  const include = [OWN_TESTS[name], ON_EACH, ...(name === 'postgres' ? [SERVICE] : [])];
  if (name !== 'mysql' && canRunBrowser()) include.push(IN_BROWSER);
  return { extends: true, test: { name, include, globalSetup, provide: { backend: name } } };
}

export default defineConfig({
  resolve: {
    alias: [
      { find: /^@plectrum\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@plectrum\/([\w-]+)\/(\w+)$/, replacement: `${packages}/$1/src/$2.ts` },
      ...(otherSqlite ? [{ find: /^better-sqlite3$/, replacement: otherSqlite }] : []),
    ],
  },
  test: {
    setupFiles: ['test-support/database-url.ts'],
    coverage: { include: ['packages/*/src/**'], exclude: ['packages/backend-testkit/**', '**/src/types/**'] },
    testTimeout: 60_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{packages,examples}/*/test/**/*.test.ts', 'test/**/*.test.ts'],
          exclude: ['**/node_modules/**', ON_EACH, IN_BROWSER, ...Object.values(OWN_TESTS)],
          provide: { backend: 'sqlite' },
          // Some of these run the compiler over the whole product.
          testTimeout: 300_000,
        },
      },
      onBackend('sqlite'),
      onBackend('postgres'),
      ...(canRunMysql() ? [onBackend('mysql')] : []),
    ],
  },
});

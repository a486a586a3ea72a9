import { setup, teardown } from '../application/setup.js';
import { createTables } from '../application/tables.js';
import type { Config, Router } from '../database/config.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import { ImproperlyConfigured, suggest, unknownOptions } from '../errors/index.js';
import { environmentVariable, threadName } from '../support/runtime.js';

/** The options of `setupTestDatabases`. */
export interface TestSetupOptions {
  /** Makes the tables of one database, as in `(database) => migrate({ database })`. By default `createTables` does. */
  prepare?(alias: string): unknown;
  /** What tells this worker's databases from the others'. By default the test runner's number for it, or the process id. */
  worker?: string | number;
  /** Leaves the databases in place for the next run, which then skips `createTables`. */
  keep?: boolean;
}

function currentWorker(): string {
  return environmentVariable('VITEST_POOL_ID') ?? environmentVariable('JEST_WORKER_ID') ?? threadName();
}

/** Sends to the primary what a router would send to a mirror, which could not see a test's uncommitted rows. */
function pastMirrors(router: Router, mirrors: ReadonlyMap<string, string>): Router {
  const follow = (alias: string | null | undefined): string | null | undefined =>
    (alias && mirrors.get(alias)) ?? alias;
  return {
    dbForRead: (model, hints) => follow(router.dbForRead?.(model, hints)),
    dbForWrite: (model, hints) => follow(router.dbForWrite?.(model, hints)),
    allowRelation: (a, b) => router.allowRelation?.(a, b),
    allowMigrate: (alias, app, hints) => router.allowMigrate?.(alias, app, hints),
  };
}

function mirrorsOf(databases: Config['databases']): Map<string, string> {
  const mirrors = new Map<string, string>();
  for (const [alias, { settings }] of Object.entries(databases))
    if (settings.test.mirror) mirrors.set(alias, settings.test.mirror);
  const primaries = Object.keys(databases).filter((alias) => !mirrors.has(alias));
  for (const [alias, primary] of mirrors) {
    if (primaries.includes(primary)) continue;
    throw new ImproperlyConfigured(
      `The test.mirror of '${alias}' must name a database that is no mirror. ${suggest(primary, primaries)}`,
    );
  }
  return mirrors;
}

/**
 * Calls `setup()` with a new, throwaway database in place of each real one, and makes the tables.
 * Resolves to the function that removes them again.
 *
 * @example
 * beforeAll(() => setupTestDatabases(config)); // Vitest calls the result after the tests
 */
export async function setupTestDatabases(
  config: Config,
  options: TestSetupOptions = {},
): Promise<() => Promise<void>> {
  const problems = unknownOptions('setupTestDatabases()', options, ['prepare', 'worker', 'keep']);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  const { prepare, worker = currentWorker(), keep = false } = options;
  const mirrors = mirrorsOf(config.databases);
  const made = new Map<string, DatabaseWrapper>();

  async function cleanUp(): Promise<void> {
    await teardown();
    for (const [alias, db] of made) {
      const real = config.databases[alias];
      await (keep ? db.close() : real.creation.destroyTestDatabase(db));
      await real.close();
    }
    made.clear();
  }

  try {
    const primaries = Object.entries(config.databases).filter(([alias]) => !mirrors.has(alias));
    for (const [position, [alias, real]] of primaries.entries()) {
      // Two aliases may name one database, and must still get one each.
      const suffix = position === 0 ? worker : `${worker}_${position}`;
      made.set(alias, await real.creation.createTestDatabase({ suffix, keep }));
    }
    const databases = Object.keys(config.databases).map((alias) => [
      alias,
      made.get(alias) ?? made.get(mirrors.get(alias)!)!.withSettings({}),
    ]);
    const routers =
      mirrors.size > 0 ? config.routers?.map((router) => pastMirrors(router, mirrors)) : config.routers;
    setup({ ...config, databases: Object.fromEntries(databases), routers });
    for (const [alias, db] of made) {
      if (prepare) await prepare(alias);
      else if ((await db.introspection.tableNames()).length === 0 || !(keep || db.settings.test.template))
        await createTables({ using: alias });
    }
  } catch (error) {
    await cleanUp().catch(() => {});
    throw error;
  }
  return cleanUp;
}

import { allowMigrate, type DatabaseWrapper } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { replay } from '../graph/graph.js';
import { linkTables } from '../state/link.js';
import type { Run } from './execute.js';
import { MIGRATIONS_TABLE } from './recorder.js';

// With a schema for each tenant, a name that the tenant's schema lacks finds the table of a later schema on the path.

/** The other schema that has this table, if that schema has a history of migrations of its own. */
export async function otherOwnerOf(db: DatabaseWrapper, table: string): Promise<string | undefined> {
  const schema = await db.introspection.getLendingSchema(table);
  if (schema === undefined) return undefined;
  const history = `"${schema.replaceAll('"', '""')}".${MIGRATIONS_TABLE}`;
  return (await db.introspection.hasTable(history)) ? schema : undefined;
}

/** Refuses a migration that would change a table of another history. */
export async function requireOwnTables({ db, migration, before, backwards }: Run): Promise<void> {
  const after = replay([migration], before.clone());
  const present = backwards ? after : before;
  const changed = [...present.models.keys()].filter(
    (label) => before.models.get(label) !== after.models.get(label),
  );
  for (const meta of linkTables(present, new Set(changed))) {
    if (meta.proxy || !meta.managed || !allowMigrate(db.alias, meta.appLabel, meta)) continue;
    const table = db.operations.tableName(meta);
    const owner = await otherOwnerOf(db, table);
    if (owner === undefined) continue;
    throw new MigrationError(
      `${migration.key} would change '${table}' in the schema '${owner}', which has migrations of its own, because the ` +
        "first schema of the search path lacks that table. If the table is shared, keep it out with a router's allowMigrate.",
    );
  }
}

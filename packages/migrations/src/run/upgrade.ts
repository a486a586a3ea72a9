import { currentRegistry, truncateName, type DatabaseWrapper } from '@plectrum/core/backend';
import { linkTables } from '../state/link.js';
import type { ProjectState } from '../state/project.js';
import type { PlannedMigration } from './migrate.js';
import { otherOwnerOf } from './schemas.js';

// The first release cut the name of a link table from its owner's whole name, and Django from the owner's cut name.
// They differ only where the owner's own name is past the database's limit.

/** What `migrate` and its plan call this step. */
export const UPGRADE_KEY = 'plectrum.link_table_names';

/** A link table that is still under its old name. */
export interface OldLinkTable {
  readonly from: string;
  readonly to: string;
}

/** The link tables to rename: those of the applied migrations, and those of today's models, which may have none. */
export async function findOldLinkTables(
  db: DatabaseWrapper,
  applied: () => ProjectState,
): Promise<OldLinkTable[]> {
  await db.ready();
  const limit = db.features.maxNameLength;
  if (limit === Infinity) return [];
  const state = applied();
  const long = [...state.models.keys()].filter((label) => label.length > limit);
  const recorded = linkTables(state, new Set(long)).flatMap((meta) =>
    meta.localManyToMany.map(({ through }) => through),
  );
  const links = [...recorded, ...currentRegistry().models].filter(
    (meta) => meta.autoCreatedBy && !meta.hasOwnTableName,
  );
  const names = new Map(
    links.map((meta) => [truncateName(meta.dbTable, limit), db.operations.tableName(meta)]),
  );
  const has = async (table: string): Promise<boolean> =>
    (await db.introspection.hasTable(table)) && !(await otherOwnerOf(db, table));
  const found: OldLinkTable[] = [];
  for (const [from, to] of names)
    if (from !== to && (await has(from)) && !(await has(to))) found.push({ from, to });
  return found;
}

export function describeUpgrade(tables: readonly OldLinkTable[]): PlannedMigration[] {
  const operations = tables.map(({ from, to }) => `Rename the link table ${from} to ${to}`);
  return tables.length > 0 ? [{ key: UPGRADE_KEY, backwards: false, operations }] : [];
}

export async function renameLinkTable(db: DatabaseWrapper, { from, to }: OldLinkTable): Promise<void> {
  await db.execute(`ALTER TABLE ${db.operations.quoteTable(from)} RENAME TO ${db.operations.quoteTable(to)}`);
}

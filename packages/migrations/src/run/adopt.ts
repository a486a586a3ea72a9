import { allowMigrate, type DatabaseWrapper } from '@plectrum/core/backend';
import { bullets, MigrationError } from '../errors.js';
import { replay } from '../graph/graph.js';
import { affectedModels, linkTables } from '../state/link.js';
import type { ProjectState } from '../state/project.js';
import type { Run } from './execute.js';
import { otherOwnerOf } from './schemas.js';

function columnsByTable(
  db: DatabaseWrapper,
  state: ProjectState,
  labels: ReadonlySet<string>,
): Map<string, string[]> {
  const tables = linkTables(state, labels)
    .filter((meta) => !meta.proxy && allowMigrate(db.alias, meta.appLabel, meta))
    .flatMap((meta) => [meta, ...meta.localManyToMany.map(({ through }) => through)])
    .filter(({ managed }) => managed);
  return new Map(
    tables.map((meta) => [db.operations.tableName(meta), meta.localFields.map(({ column }) => column)]),
  );
}

/** Whether the database has every column that a migration would make. Having only some of them is an error. */
export async function alreadyHasTables({ db, migration, before }: Run): Promise<boolean> {
  const after = replay([migration], before.clone());
  const labels = affectedModels(before, after);
  const old = columnsByTable(db, before, labels);
  const normalize = (name: string): string => db.introspection.identifierConverter(name).toLowerCase();
  const missing: string[] = [];
  let found = 0;
  for (const [table, columns] of columnsByTable(db, after, labels)) {
    const wanted = columns.filter((column) => !old.get(table)?.includes(column));
    const present = (await otherOwnerOf(db, table)) ? [] : await db.introspection.getTableDescription(table);
    const actual = present.map(({ name }) => normalize(name));
    const absent = wanted.filter((column) => !actual.includes(normalize(column)));
    found += wanted.length - absent.length;
    missing.push(
      ...(actual.length === 0
        ? [`the table ${table}`]
        : absent.map((column) => `the column ${table}.${column}`)),
    );
  }
  if (found === 0 || missing.length === 0) return found > 0;
  throw new MigrationError(
    `${migration.key} cannot adopt the existing tables, because the database lacks:${bullets(missing)}\n` +
      'Make the first migration match the database, and add the rest in a second.',
  );
}

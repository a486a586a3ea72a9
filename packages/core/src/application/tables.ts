import { allConnections, connection } from '../database/connections.js';
import { allowMigrate } from '../database/routers.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import { ImproperlyConfigured, unknownOptions } from '../errors/index.js';
import type { ModelMeta } from '../meta/index.js';
import { currentRegistry } from './current.js';

/** The options of `createTables` and `dropTables`. */
export interface TablesOptions {
  /** The alias of the database. By default `'default'`, or every database if none has that alias. */
  using?: string;
}

/** The models whose tables the routers allow on a database. A many-to-many table goes with its field's model. */
export function modelsOn(db: DatabaseWrapper): ModelMeta[] {
  return currentRegistry().models.filter(
    (meta) => !meta.autoCreatedBy && allowMigrate(db.alias, meta.appLabel, meta),
  );
}

function databases(where: string, options: TablesOptions): DatabaseWrapper[] {
  const problems = unknownOptions(where, options, ['using']);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  const all = allConnections();
  const hasNoDefault = all.length > 0 && all.every(({ alias }) => alias !== 'default');
  return options.using === undefined && hasNoDefault ? all : [connection(options.using)];
}

/** Creates the table of every managed model, with its indexes and constraints. For scripts and tests. */
export async function createTables(options: TablesOptions = {}): Promise<void> {
  for (const db of databases('createTables()', options)) {
    await db.schemaEditor((editor) => editor.createModels(modelsOn(db)));
  }
}

/** Drops the table of every managed model. It passes over missing tables, and touches no others. */
export async function dropTables(options: TablesOptions = {}): Promise<void> {
  for (const db of databases('dropTables()', options)) {
    await db.schemaEditor((editor) => editor.deleteModels(modelsOn(db), { ifExists: true }));
  }
}

import { connection } from '@plectrum/core';
import {
  allowMigrate,
  currentRegistry,
  suggest,
  unknownOptions,
  type Difference,
} from '@plectrum/core/backend';
import { MigrationError } from './errors.js';
import { appOf } from './state/fields.js';

/** The options of `drift`. */
export interface DriftOptions {
  /** The alias of the database. Default `'default'`. */
  database?: string;
  /** The apps whose models are compared. By default all. */
  apps?: readonly string[];
}

/**
 * Compares the models with the live database, and resolves to the differences. It changes nothing. Call `setup()` first.
 * For an unmanaged model, only what would make a read or a write go wrong counts.
 */
export async function drift(options: DriftOptions = {}): Promise<Difference[]> {
  const { database, apps } = options;
  const { models } = currentRegistry();
  const known = [...new Set(models.map(({ appLabel }) => appLabel))];
  const problems = [
    ...unknownOptions('drift()', options, ['database', 'apps']),
    ...(apps ?? [])
      .filter((app) => !known.includes(app))
      .map((app) => `There is no app '${app}'. ${suggest(app, known)}`),
  ];
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
  const db = connection(database);
  const here = models.filter((meta) => !meta.autoCreatedBy && allowMigrate(db.alias, meta.appLabel, meta));
  const differences = await db.schemaEditor((editor) => editor.findDrift(here), { atomic: false });
  return differences.filter(({ model }) => !apps?.length || apps.includes(appOf(model)));
}

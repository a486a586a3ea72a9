// A backend for PGlite, which is PostgreSQL inside the process. It uses public exports only.
import { PGlite } from '@electric-sql/pglite';
import * as postgres from '@plectrum/backend-postgres/dialect';
import type { DatabaseError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { PgliteConnection } from './connection.js';

/** `name` is the folder for the data, which without one stays in memory. `options.client` is a PGlite to share. */
export interface PgliteSettings extends base.DatabaseSettings {
  options?: { client?: PGlite };
}

export class DatabaseWrapper extends base.DatabaseWrapper<PgliteSettings> {
  static override featuresClass = postgres.DatabaseFeatures;
  static override operationsClass = postgres.DatabaseOperations;
  static override introspectionClass = postgres.DatabaseIntrospection;
  static override schemaEditorClass = postgres.DatabaseSchemaEditor;
  // There is one session, and data in memory lasts only as long as it does.
  static override settingsRules: base.SettingsRules = {
    schemes: ['pglite'],
    options: { client: 'any' },
    pool: { min: 1, max: 1, maxAge: Infinity },
  };

  // Plugins choose their SQL by vendor, and PostgreSQL's is right.
  readonly vendor = 'postgresql';
  readonly displayName = 'PGlite';
  override readonly driverFeatures = { hasRoundTrips: false };

  protected async connect(): Promise<base.DriverConnection> {
    const { name, options, initCommand = '' } = this.settings;
    const shared = options.client as PGlite | undefined;
    const client = shared ?? (await PGlite.create(name));
    await client.exec(`${postgres.sessionSetUpSql()}; ${initCommand}`);
    const { rows } = await client.query<{ server_version: string }>('SHOW server_version');
    this.serverVersion ??= rows[0].server_version.split('.').map((part) => parseInt(part, 10));
    return new PgliteConnection(client, !shared);
  }

  protected translateError(error: unknown): DatabaseError {
    return postgres.translateError(error);
  }
}

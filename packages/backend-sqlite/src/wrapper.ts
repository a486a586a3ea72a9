import { ImproperlyConfigured, type DatabaseError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { DatabaseCreation } from './creation.js';
import { isBusy, translateError } from './dialect/errors.js';
import { DatabaseFeatures } from './dialect/features.js';
import { DatabaseIntrospection } from './dialect/introspection.js';
import { DatabaseOperations } from './dialect/operations.js';
import { DatabaseSchemaEditor } from './driver/schema-editor.js';
import { chooseDriver } from './driver/choose.js';
import { SqliteConnection } from './driver/connection.js';
import { RULES, type SqliteSettings } from './settings.js';

/** A SQLite database, through better-sqlite3 or node:sqlite: `new DatabaseWrapper({ name: 'db.sqlite3' })`. */
export class DatabaseWrapper extends base.DatabaseWrapper<SqliteSettings> {
  static override featuresClass = DatabaseFeatures;
  static override operationsClass = DatabaseOperations;
  static override introspectionClass = DatabaseIntrospection;
  static override schemaEditorClass = DatabaseSchemaEditor;
  static override creationClass = DatabaseCreation;
  static override settingsRules = RULES;

  readonly vendor: string = 'sqlite';
  readonly displayName: string = 'SQLite';
  override readonly driverFeatures: base.DriverFeatures = {
    hasLastInsertId: true,
    executesManyAtomically: true,
    hasRoundTrips: false,
  };
  #connection: SqliteConnection | undefined;

  constructor(settings: SqliteSettings) {
    super(settings);
    if (this.settings.urlProblem) return;
    // The driver takes an empty name for a temporary database, whose rows would vanish.
    if (!this.settings.name?.trim() || this.settings.addresses.some(({ host }) => host !== undefined)) {
      throw new ImproperlyConfigured(
        "SQLite needs the path of a file, and no host: { name: 'db.sqlite3' }, { name: ':memory:' }, " +
          "or a URL such as 'sqlite:///relative.sqlite3' or 'sqlite:////absolute/path.sqlite3'.",
      );
    }
  }

  /** The library comes with the driver, so no feature waits for its version. */
  override ready(): undefined {
    return undefined;
  }

  protected async connect(): Promise<base.DriverConnection> {
    const connection = new SqliteConnection(chooseDriver(this.settings), this.settings);
    try {
      const version = await connection.initialize();
      this.serverVersion ??= version.split('.').map(Number);
    } catch (error) {
      connection.close();
      throw error;
    }
    return (this.#connection = connection);
  }

  protected translateError(error: unknown): DatabaseError {
    return translateError(error);
  }

  override isRetryable(driverError: unknown): boolean {
    return isBusy(driverError);
  }

  override shellCommand(args: readonly string[]): base.ShellCommand {
    const { name, options } = this.settings;
    const access = options.readonly || options.mode === 'ro' ? ['-readonly'] : [];
    return { programs: ['sqlite3'], args: [...access, '-cmd', 'PRAGMA foreign_keys = ON', name!, ...args] };
  }

  override readWhileBusy(statement: base.Statement, params: readonly unknown[]): base.Result | undefined {
    return this.#connection?.readBeside(statement, params);
  }
}

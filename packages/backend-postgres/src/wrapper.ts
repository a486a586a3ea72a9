import { ImproperlyConfigured, type DatabaseError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { DatabaseCreation } from './creation.js';
import { isRetryable, translateError } from './dialect/errors.js';
import { DatabaseFeatures } from './dialect/features.js';
import { cellReaderFor } from './dialect/cells.js';
import { DatabaseIntrospection } from './dialect/introspection.js';
import { DatabaseOperations } from './dialect/operations.js';
import { DatabaseSchemaEditor } from './dialect/schema.js';
import { openConnection } from './driver/connect.js';
import type { SchemaEpoch } from './driver/connection.js';
import { addressesOf } from './driver/parameters.js';
import { psqlCommand } from './driver/shell.js';
import { REFUSED_OPTIONS, RULES, type PostgresSettings } from './settings.js';

/** A PostgreSQL database, through pg: `new DatabaseWrapper({ url: 'postgres://user@host/name' })`. */
export class DatabaseWrapper extends base.DatabaseWrapper<PostgresSettings> {
  static override featuresClass = DatabaseFeatures;
  static override operationsClass = DatabaseOperations;
  static override introspectionClass = DatabaseIntrospection;
  static override schemaEditorClass = DatabaseSchemaEditor;
  static override creationClass = DatabaseCreation;
  static override settingsRules: base.SettingsRules = RULES;

  readonly vendor: string = 'postgresql';
  readonly displayName: string = 'PostgreSQL';
  readonly #schema: SchemaEpoch = { value: 0 };

  constructor(settings: PostgresSettings = {}) {
    super(settings);
    const refused = Object.keys(REFUSED_OPTIONS).find((key) => key in this.settings.options);
    if (refused)
      throw new ImproperlyConfigured(`options.${refused} is not supported. ${REFUSED_OPTIONS[refused]}`);
  }

  protected override addresses(): readonly base.Address[] {
    return addressesOf(this.settings);
  }

  protected async connect(address: Required<base.Address>): Promise<base.DriverConnection> {
    const { connection, version } = await openConnection(this.settings, address, this.#schema);
    this.serverVersion ??= version;
    connection.readerFor = (field) => cellReaderFor(this.operations, field);
    return connection;
  }

  protected translateError(error: unknown): DatabaseError {
    return translateError(error);
  }

  override isRetryable(driverError: unknown): boolean {
    return isRetryable(driverError);
  }

  override shellCommand(args: readonly string[]): Promise<base.ShellCommand> {
    return psqlCommand(this.settings, args);
  }
}

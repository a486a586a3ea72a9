import { ImproperlyConfigured, NotSupportedError, type DatabaseError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { DatabaseCreation } from './creation.js';
import { checkModel, checkServer } from './dialect/checks.js';
import { isRetryable, translateError } from './dialect/errors.js';
import { DatabaseFeatures } from './dialect/features.js';
import { DatabaseIntrospection } from './dialect/introspection.js';
import { DatabaseOperations } from './dialect/operations.js';
import { DatabaseSchemaEditor } from './dialect/schema.js';
import { isSince } from './dialect/server.js';
import { openConnection } from './driver/connect.js';
import { readInsertedRows } from './driver/inserted-rows.js';
import { addressesOf, warnOfCharset } from './driver/parameters.js';
import { prepareConnection } from './driver/session.js';
import { mysqlCommand } from './driver/shell.js';
import { FIXED_OPTIONS, RULES, type MysqlSettings } from './settings.js';

/** A MySQL or MariaDB database, through mysql2: `new DatabaseWrapper({ url: 'mysql://user@host/name' })`. */
export class DatabaseWrapper extends base.DatabaseWrapper<MysqlSettings> {
  static override featuresClass = DatabaseFeatures;
  static override operationsClass = DatabaseOperations;
  static override introspectionClass = DatabaseIntrospection;
  static override schemaEditorClass = DatabaseSchemaEditor;
  static override creationClass = DatabaseCreation;
  static override settingsRules = RULES;

  readonly vendor: string = 'mysql';
  override readonly driverFeatures: base.DriverFeatures = { hasLastInsertId: true };
  /** Known with `serverVersion`. In that setting, MariaDB is a version that says so, or one from 10 to 12. */
  isMariaDb: boolean;
  /** The server's `max_allowed_packet`, once a connection has been made. */
  maxAllowedPacket: number | undefined;
  #hasWarned = false;

  constructor(settings: MysqlSettings) {
    super(settings);
    const { options, serverVersion } = this.settings;
    this.isMariaDb =
      /mariadb/i.test(String(serverVersion)) || [10, 11, 12].includes(this.serverVersion?.[0] ?? 0);
    if ('uri' in options)
      throw new ImproperlyConfigured('options.uri is not supported. Use the setting url.');
    const [fixed] =
      Object.entries(FIXED_OPTIONS).find(
        ([key, value]) => key in options && String(options[key]) !== String(value),
      ) ?? [];
    if (fixed)
      throw new ImproperlyConfigured(
        `options.${fixed} cannot be changed, since reading values relies on it. Remove it.`,
      );
    warnOfCharset(this.settings);
  }

  get displayName(): string {
    return this.isMariaDb ? 'MariaDB' : 'MySQL';
  }

  protected override addresses(): readonly base.Address[] {
    return addressesOf(this.settings);
  }

  protected async connect(address: base.Address): Promise<base.DriverConnection> {
    const { zones } = this.operations as DatabaseOperations;
    return await openConnection(this.settings, address, zones, async (opened) => {
      const facts = await prepareConnection(opened, this.settings, this.addresses().length);
      this.#learnVersion(facts.version);
      this.maxAllowedPacket = facts.maxAllowedPacket;
    });
  }

  protected translateError(error: unknown): DatabaseError {
    return translateError(error);
  }

  override isRetryable(driverError: unknown): boolean {
    return isRetryable(driverError);
  }

  override shellCommand(args: readonly string[]): Promise<base.ShellCommand> {
    return mysqlCommand(this.settings, args);
  }

  override readInsertedRows(
    key: base.Field,
    fields: readonly base.Field[],
    inserted: base.Result,
  ): Promise<readonly unknown[][]> {
    return readInsertedRows(this, key, fields, inserted);
  }

  override check(models: readonly base.ModelMeta[]): string[] {
    return models.filter((meta) => meta.managed && !meta.proxy && !meta.abstract).flatMap(checkModel);
  }

  override checkDatabase(models: readonly base.ModelMeta[]): Promise<string[]> {
    return checkServer(this, models);
  }

  /** A new `name` also replaces `options.database`, which would win over it and point tests at the real database. */
  override withSettings(changes: Partial<MysqlSettings>): this {
    const copy = super.withSettings(changes);
    const { options } = copy.settings;
    if (changes.name === undefined || !('database' in options)) return copy;
    const { readDefaultFile, initCommand, isolationLevel } = copy.settings;
    return super.withSettings({
      readDefaultFile,
      initCommand,
      isolationLevel: isolationLevel ?? null,
      ...changes,
      options: { ...options, database: changes.name },
    });
  }

  #learnVersion(description: string): void {
    const serverVersion = /\d+\.\d+\.\d+/
      .exec(description.replace(/^5\.5\.5-/, ''))![0]
      .split('.')
      .map(Number);
    const found = { serverVersion, isMariaDb: /mariadb/i.test(description) };
    if (!isSince(found, { mysql: '8.0.11', mariadb: '10.5' })) {
      throw new NotSupportedError(
        `MySQL 8.0.11 or MariaDB 10.5 or later is needed, and this is ${description}.`,
      );
    }
    if (!found.isMariaDb && !isSince(found, { mysql: '8.0.28' }) && !this.#hasWarned) {
      this.#hasWarned = true;
      process.emitWarning(
        `MySQL ${description} gives wrong rows for some grouped queries, which are therefore refused. Upgrade to 8.0.28 or later.`,
        { code: 'PLECTRUM_OLD_MYSQL' },
      );
    }
    if (this.settings.serverVersion === undefined) Object.assign(this, found);
  }
}

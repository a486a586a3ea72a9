import { ImproperlyConfigured, NotSupportedError, type DatabaseError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import oracledb from 'oracledb';
import { DatabaseCreation } from './creation.js';
import { checkModel } from './dialect/checks.js';
import { isRetryable, translateError } from './dialect/errors.js';
import { DatabaseFeatures } from './dialect/features.js';
import { DatabaseIntrospection } from './dialect/introspection.js';
import { DatabaseOperations } from './dialect/operations.js';
import { DatabaseSchemaEditor } from './dialect/schema.js';
import { attributesFor, connectString } from './driver/attributes.js';
import { OracleConnection } from './driver/connection.js';
import { RULES, type OracleSettings } from './settings.js';

const OLDEST_MAJOR = 19;

/** Each copy of the driver knows only its own types, so another would refuse our binds and round what it reads. */
function refuseOtherCopy(client: object): void {
  const { Connection } = oracledb as unknown as { Connection: abstract new () => object };
  if (client instanceof Connection || !('_impl' in client)) return;
  throw new ImproperlyConfigured(
    "openSession() gave a connection from another copy of oracledb than the backend's. " +
      "Keep one copy: 'npm ls oracledb' lists them, and 'npm dedupe' merges them.",
  );
}

/** An Oracle database, through oracledb in thin mode: `new DatabaseWrapper({ url: 'oracle://user@host/service' })`. */
export class DatabaseWrapper extends base.DatabaseWrapper<OracleSettings> {
  static override featuresClass = DatabaseFeatures;
  static override operationsClass = DatabaseOperations;
  static override introspectionClass = DatabaseIntrospection;
  static override schemaEditorClass = DatabaseSchemaEditor;
  static override creationClass = DatabaseCreation;
  static override settingsRules = RULES;

  readonly vendor: string = 'oracle';
  readonly displayName: string = 'Oracle';
  readonly #nameIsService: boolean;

  constructor(settings: OracleSettings) {
    super(settings);
    this.#nameIsService = Boolean(settings.url);
    if (this.settings.urlProblem) return;
    // Refuses wrong settings now, and not at the first query.
    for (const address of this.settings.addresses) connectString(this.settings, address, this.#nameIsService);
  }

  /** Gets a connection from the driver. Override it to take one from elsewhere, such as the driver's own pool. */
  protected openSession(attributes: Readonly<Record<string, unknown>>): Promise<object> {
    return oracledb.getConnection(attributes);
  }

  protected async connect(address: base.Address): Promise<base.DriverConnection> {
    const attributes = await attributesFor(this.settings, address, this.#nameIsService);
    const client = (await this.openSession(attributes)) as oracledb.Connection;
    const connection = new OracleConnection(client, this.settings, this.features.hasLastInsertId);
    try {
      refuseOtherCopy(client);
      const version = client.oracleServerVersionString.split('.').map(Number);
      if (version[0] < OLDEST_MAJOR) {
        throw new NotSupportedError(
          `Oracle ${OLDEST_MAJOR}c or later is needed, and this is ${version.join('.')}.`,
        );
      }
      await connection.setUp();
      this.serverVersion ??= version;
      return connection;
    } catch (error) {
      await connection.close().catch(() => {});
      throw error;
    }
  }

  protected translateError(error: unknown): DatabaseError {
    return translateError(error);
  }

  override isRetryable(driverError: unknown): boolean {
    return isRetryable(driverError);
  }

  override check(models: readonly base.ModelMeta[]): string[] {
    return models.filter((meta) => meta.managed && !meta.proxy && !meta.abstract).flatMap(checkModel);
  }

  /** The client asks for the password itself. */
  override shellCommand(args: readonly string[]): base.ShellCommand {
    const { user = '', addresses } = this.settings;
    const target = connectString(this.settings, addresses[0], this.#nameIsService);
    return { programs: ['sqlplus', 'sql'], args: ['-L', `${user}@${target}`, ...args] };
  }
}

import type { DriverFeatures } from '../dialect/features.js';
import {
  compileRaw,
  DatabaseFeatures,
  DatabaseOperations,
  type DialectHost,
  type Result,
  type Statement,
} from '../dialect/index.js';
import { verbatim, type DriverConnection } from '../driver/connection.js';
import { Failover } from '../driver/failover.js';
import { ConnectionPool, type PoolStatus } from '../driver/pool.js';
import {
  parseVersion,
  resolveSettings,
  type DatabaseSettings,
  type ResolvedSettings,
  type SettingsRules,
} from '../driver/settings.js';
import type { ShellCommand } from '../driver/shell.js';
import type { Address } from '../driver/url.js';
import {
  ImproperlyConfigured,
  PlectrumError,
  TransactionManagementError,
  type DatabaseError,
} from '../errors/index.js';
import type { Field } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { DatabaseSchemaEditor } from '../schema/editor.js';
import { DatabaseIntrospection } from '../schema/introspection.js';
import type { SchemaEditorOptions } from '../schema/tables.js';
import { runBlock } from '../session/block.js';
import { GRACE, timeoutOf } from '../session/cancel.js';
import { forgetFacts } from '../session/held-facts.js';
import { sendHeldReads } from '../session/held.js';
import type { ConnectionHooks, QueryWrapper, SessionHost } from '../session/host.js';
import { requestPool, requireSharing } from '../session/request.js';
import { run } from '../session/run.js';
import { ambientScope, blockOf, withScope } from '../session/scope.js';
import { currentTransaction, transact, type TransactionOptions } from '../session/transaction.js';
import { copyValue } from '../values/index.js';
import { applicationOf, installedApplication, type Application } from './application.js';
import { explainViolation } from './violations.js';
import { DatabaseCreation } from './creation.js';

/** A class that is constructed with its wrapper. `never` lets a backend's class ask for its own kind. */
type PartClass<Part> = new (db: never) => Part;

/**
 * One database: its settings, its pool, and the parts that know its dialect.
 * A backend implements `connect` and `translateError`, and names its parts in the static members.
 */
export abstract class DatabaseWrapper<Settings extends DatabaseSettings = DatabaseSettings>
  implements DialectHost, SessionHost
{
  /** Says what the database can do. */
  static featuresClass: PartClass<DatabaseFeatures> = DatabaseFeatures;
  /** Spells its SQL and converts its values. */
  static operationsClass: PartClass<DatabaseOperations> = DatabaseOperations;
  /** Reads its schema. */
  static introspectionClass: PartClass<DatabaseIntrospection> = DatabaseIntrospection;
  /** Changes its schema. */
  static schemaEditorClass: new (db: never, options?: SchemaEditorOptions) => DatabaseSchemaEditor =
    DatabaseSchemaEditor;
  /** Makes its test databases. */
  static creationClass: PartClass<DatabaseCreation> = DatabaseCreation;
  /** The URL schemes and the settings that are the backend's own. */
  static settingsRules: SettingsRules = { schemes: [] };

  /** The kind of database, in lower case. */
  abstract readonly vendor: string;
  /** The product's name, for messages. */
  abstract readonly displayName: string;
  /** What the driver can do, apart from the dialect. */
  readonly driverFeatures: DriverFeatures = {};
  /** The key of this database in `databases`. Set by `setup()`. */
  alias = 'default';
  /** The zone in which instants are split into dates and times. Set by `setup()`. */
  timeZone = 'UTC';
  /** From the setting of that name, or else from the server once a connection has been made. */
  serverVersion: readonly number[] | undefined;
  /** The settings, checked and completed. */
  readonly settings: ResolvedSettings<Settings>;
  /** @internal */
  queryWrappers: readonly QueryWrapper[] = [];

  readonly #given: Settings;
  readonly #failover: Failover;
  readonly #pool: ConnectionPool;
  readonly #createRequestPool = (): ConnectionPool => this.#createPool();
  readonly #extendsBackend = Object.getPrototypeOf(this.constructor) !== DatabaseWrapper;
  #features: DatabaseFeatures | undefined;
  #operations: DatabaseOperations | undefined;
  #introspection: DatabaseIntrospection | undefined;
  #creation: DatabaseCreation | undefined;

  /** Checks the settings. It opens no connection. */
  constructor(settings: Settings) {
    this.settings = resolveSettings(settings, this.#class.settingsRules);
    this.#given = copyValue({ ...settings });
    const { serverVersion } = this.settings;
    this.serverVersion = serverVersion === undefined ? undefined : parseVersion(serverVersion);
    this.#failover = new Failover(
      () => this.addresses(),
      (address) => this.connect(address),
      (error) => this.wrapError(error),
    );
    this.#pool = this.#createPool(this.#isPooledByRequest ? requireSharing : undefined);
  }

  /** A backend that dictates its pool has one connection, which all requests must share. */
  get #isPooledByRequest(): boolean {
    return this.#class.settingsRules.pool?.max === undefined;
  }

  #createPool(checkUse?: () => void): ConnectionPool {
    const { pool, password, urlProblem } = this.settings;
    const open = async (): Promise<DriverConnection> => {
      if (urlProblem) throw new ImproperlyConfigured(`Database '${this.alias}' has no URL. ${urlProblem}`);
      checkUse?.();
      // A connection serves many callers, so it is opened in the block of none.
      return await withScope(undefined, () => this.#failover.open(this.alias, password));
    };
    return new ConnectionPool(pool, open, () => `Database '${this.alias}'`);
  }

  get #class(): typeof DatabaseWrapper {
    return this.constructor as typeof DatabaseWrapper;
  }

  // The parts are made on first use, when a subclass's own fields have been set.

  /** What this database can do. */
  get features(): DatabaseFeatures {
    return (this.#features ??= new this.#class.featuresClass(this as never));
  }

  /** How this database spells SQL and stores values. */
  get operations(): DatabaseOperations {
    return (this.#operations ??= new this.#class.operationsClass(this as never));
  }

  /** Reads the tables, columns and constraints that exist. */
  get introspection(): DatabaseIntrospection {
    return (this.#introspection ??= new this.#class.introspectionClass(this as never));
  }

  /** Makes and removes test databases. */
  get creation(): DatabaseCreation {
    return (this.#creation ??= new this.#class.creationClass(this as never));
  }

  /** @internal */
  get pool(): ConnectionPool {
    if (!this.#isPooledByRequest) return this.#pool;
    return requestPool(this, this.#createRequestPool) ?? this.#pool;
  }

  /** @internal */
  get connectionHooks(): ConnectionHooks | undefined {
    // Only the compiler keeps protected members from the sessions, which call them on this object.
    return this.afterAcquire || this.afterBegin || this.beforeRelease ? (this as object) : undefined;
  }

  /** @internal */
  get isCustomized(): boolean {
    return this.#extendsBackend || this.connectionHooks !== undefined;
  }

  /** @internal The application that it was set up in. One that never was works with the latest. */
  get application(): Application | undefined {
    return applicationOf(this) ?? installedApplication();
  }

  /** How many connections are in use and idle, and how many queries wait for one. */
  get poolStatus(): PoolStatus {
    return this.pool.status;
  }

  /** Opens a connection to one host, ready for queries, and sets `serverVersion` unless it is known. */
  protected abstract connect(address: Address): Promise<DriverConnection>;

  /** The `DatabaseError` that stands for an error of the driver, with that error as its `cause`. */
  protected abstract translateError(error: unknown): DatabaseError;

  /**
   * Runs each time a caller gets a connection from the pool, in that caller's async context. Queries made in it
   * run on that connection. If it fails, the caller gets its error and the connection is closed.
   */
  protected afterAcquire?(connection: DriverConnection): unknown;

  /** Runs first in each outermost `atomic` block, and inside its transaction. Otherwise as `afterAcquire`. */
  protected afterBegin?(connection: DriverConnection): unknown;

  /**
   * Runs before a connection goes back to the pool, as `afterAcquire` does after it comes out. If it fails, the
   * connection is closed and the error is a process warning, since the caller's work has taken effect.
   */
  protected beforeRelease?(connection: DriverConnection): unknown;

  /** The hosts to try, in order. */
  protected addresses(): readonly Address[] {
    return this.settings.addresses;
  }

  /** Whether an error of the driver is a deadlock or a serialization failure, which `retries` may cure. */
  isRetryable(_driverError: unknown): boolean {
    return false;
  }

  /** Answers a read at once while no pooled connection is free, or gives `undefined` to let it wait. */
  readWhileBusy?(statement: Statement, params: readonly unknown[]): Result | undefined;

  /**
   * Where an `INSERT` of several rows cannot return them, reads `fields` of those that it just numbered through
   * `key`: undecoded, and in the order given. It runs in the same transaction. Fewer rows count as none.
   */
  readInsertedRows?(key: Field, fields: readonly Field[], inserted: Result): Promise<readonly unknown[][]>;

  /** How `plectrum dbshell` starts this database's own client. `args` are the user's, to be passed on. */
  shellCommand?(args: readonly string[]): ShellCommand | Promise<ShellCommand>;

  /** What this database cannot do for these models, as messages for `setup()` to report. */
  check(_models: readonly ModelMeta[]): string[] {
    return [];
  }

  /** What is wrong with these models' tables or with the server, found by asking it. */
  async checkDatabase(_models: readonly ModelMeta[]): Promise<string[]> {
    return [];
  }

  /** @internal */
  wrapError(error: unknown): Error {
    return error instanceof PlectrumError ? error : explainViolation(this.translateError(error), this);
  }

  /** Finds the server's version, on which features depend. Gives `undefined` when there is nothing to wait for. */
  ready(): Promise<void> | undefined {
    if (this.serverVersion !== undefined || blockOf(ambientScope(), this)) return undefined;
    const { pool } = this;
    const idle = pool.take();
    if (idle) return void pool.release(idle);
    return pool.acquire(ambientScope()?.signals).then((connection) => pool.release(connection));
  }

  /** Runs raw SQL, with `%s` placeholders or from the `sql` tag, and resolves to its rows as objects. */
  async query<Row = Record<string, unknown>>(
    sql: Parameters<typeof compileRaw>[1],
    params?: Parameters<typeof compileRaw>[2],
  ): Promise<Row[]> {
    const compiled = compileRaw(this.operations, sql, params);
    const { rows, columns = [] } = await run(this, compiled.statement, copyValue(compiled.params));
    const decoders = columns.map((column) => this.operations.rawDecoder(column));
    const decode = (value: unknown, at: number): unknown =>
      value === null || !decoders[at] ? value : decoders[at](value);
    return rows.map(
      (row) => Object.fromEntries(columns.map(({ name }, at) => [name, decode(row[at], at)])) as Row,
    );
  }

  /** Sends SQL as it is, with the driver's own placeholders, and resolves to the undecoded result. */
  async execute(sql: string, params: readonly unknown[] = []): Promise<Result> {
    return await run(this, verbatim(sql), copyValue(params));
  }

  /** Runs `fn` in a transaction on this database, as `atomic(fn, { using })` does. */
  atomic<T>(fn: () => T | PromiseLike<T>, options?: TransactionOptions): Promise<T> {
    return transact(this, fn, options);
  }

  /** Whether the running code is inside an `atomic` block of this database. */
  inTransaction(): boolean {
    return currentTransaction(this) !== undefined;
  }

  /** Runs every query of `fn` on one connection, without opening a transaction. For session state and locks. */
  async withConnection<T>(fn: () => T | PromiseLike<T>): Promise<T> {
    return await (blockOf(ambientScope(), this) ? fn() : runBlock(this, { transactional: false }, fn));
  }

  /** Runs `fn` with a schema editor, in a transaction where the database can roll back a schema change. */
  async schemaEditor<T>(
    fn: (editor: DatabaseSchemaEditor) => T | PromiseLike<T>,
    options?: SchemaEditorOptions,
  ): Promise<T> {
    const given = options && { ...options };
    await this.ready();
    const editor = new this.#class.schemaEditorClass(this as never, given);
    forgetFacts(this);
    return await editor.run(async () => await fn(editor)).finally(() => forgetFacts(this));
  }

  /** Runs `wrapper` around every statement, inside those added before it. Returns the function that removes it. */
  wrapQueries(wrapper: QueryWrapper): () => void {
    // Reads that were held back to be merged were made before this call, and by other callers.
    sendHeldReads();
    const entry: QueryWrapper = (query, next) => wrapper(query, next);
    this.queryWrappers = [...this.queryWrappers, entry];
    return () => {
      this.queryWrappers = this.queryWrappers.filter((other) => other !== entry);
    };
  }

  /** A wrapper of the same class with some settings changed, and a pool of its own. */
  withSettings(changes: Partial<Settings>): this {
    const settings = { ...this.#given, ...changes };
    // A name would make up for the missing URL, and lead to whichever server the defaults name.
    if (this.settings.urlProblem && !changes.url) delete settings.name;
    const copy = new (this.constructor as new (settings: Settings) => this)(settings);
    return Object.assign(copy, { alias: this.alias, timeZone: this.timeZone });
  }

  /** @internal */
  closeIdle(): Promise<void> {
    return this.#pool.closeIdle();
  }

  /**
   * Lets running work finish, then closes every connection. A later query opens a new one.
   * Under a timeout, work that outlasts it and `pool.acquireTimeout` together is cut off.
   */
  async close(): Promise<void> {
    if (blockOf(ambientScope(), this)?.state === 'open') {
      throw new TransactionManagementError(
        `Database '${this.alias}' cannot be closed from inside atomic(), since closing waits for that block.`,
      );
    }
    const timeout = timeoutOf(this, ambientScope());
    const pools = new Set([this.#pool, this.pool]);
    await Promise.all([...pools].map((pool) => pool.close(timeout > 0 ? timeout + GRACE : undefined)));
  }
}

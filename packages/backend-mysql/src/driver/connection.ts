import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { NotSupportedError, ProgrammingError } from '@plectrum/core';
import {
  DriverConnection,
  StatementCache,
  type Cursor,
  type IsolationLevel,
  type Result,
  type Statement,
} from '@plectrum/core/backend';
import mysql, { type ConnectionOptions, type FieldPacket, type ResultSetHeader } from 'mysql2';
import { columnsOf } from '../dialect/codecs.js';
import { plainInsertAfter } from '../dialect/contested.js';
import { endsSession, errorNumber, isReadOnly } from '../dialect/errors.js';
import { ZONE_PROBE, type TimeZones } from '../dialect/zones.js';
import type { Settings } from '../settings.js';
import { readRowsOf } from './binary-rows.js';
import { bindAll, keepsTypes } from './binds.js';
import { MysqlCursor } from './cursor.js';
import { allowPipelinedBegin, beginSql } from './pipelining.js';

type Reply = unknown[][] | ResultSetHeader;
type Callback = (error: Error | null, reply: Reply, fields: FieldPacket[] | undefined) => void;

/** A prepared statement of the driver, whose typings lack the form without a callback. */
interface Prepared {
  readonly parameters: readonly unknown[];
  /** Ours: the types that its parameters have had. */
  types?: string[];
  execute(values: unknown[], callback?: Callback): EventEmitter;
  close(): void;
}

export const SET_CHECKS = 'SET foreign_key_checks = ';
const STATUS_IN_TRANSACTION = 1;
const TOO_MANY_STATEMENTS = 1461;
const INCOMPLETE_ROLLBACK = 1196;
const NO_ROWS: unknown[][] = Object.freeze([]) as never;

function miscounted({ parameters }: Prepared, params: readonly unknown[]): Error {
  return new ProgrammingError(`The statement takes ${parameters.length} values, and got ${params.length}.`);
}

function toResult(reply: Reply, fields: FieldPacket[] | undefined, wantsColumns: boolean): Result {
  if (!Array.isArray(reply)) {
    const lastInsertId = typeof reply.insertId === 'string' ? BigInt(reply.insertId) : reply.insertId;
    return { rows: NO_ROWS, rowCount: reply.affectedRows, lastInsertId, columns: undefined };
  }
  // A script or a procedure gives a list of replies, of which the last that has rows is its answer.
  if (fields && (fields[0] === undefined || Array.isArray(fields[0]))) {
    const lists = fields as unknown as (FieldPacket[] | undefined)[];
    const at = lists.some(Boolean) ? lists.findLastIndex(Boolean) : lists.length - 1;
    return toResult(reply[at] as Reply, lists[at], wantsColumns);
  }
  const columns = wantsColumns ? columnsOf(fields) : undefined;
  return { rows: reply, rowCount: reply.length, lastInsertId: undefined, columns };
}

/** One session on the server. A statement with values is always prepared, so that no value is ever spliced in. */
export class MysqlConnection extends DriverConnection {
  override hasSessionIsolation = true;
  /** Set when another host should be tried if this one stops taking writes. */
  mustBeWritable = false;
  /** Known once the session is set up. */
  isMariaDb = false;
  readonly #client: mysql.Connection & { stream: Socket; serverStatus: number };
  readonly #options: ConnectionOptions;
  readonly #prepared: StatementCache<Prepared>;
  #lost: unknown;
  /** START TRANSACTION waits here for the first statement. */
  #begin: string | undefined;
  #begun = false;
  #streaming = false;
  #checksOff = false;

  constructor(
    options: ConnectionOptions,
    private readonly settings: Settings,
    private readonly zones: TimeZones,
  ) {
    super();
    this.#options = options;
    this.#client = mysql.createConnection(options) as never;
    allowPipelinedBegin(this.#client);
    this.#prepared = new StatementCache(settings.statementCacheSize, (statement) => statement.close());
    // Without a listener, a connection that dies while idle would end the process.
    this.#client.on('error', (error) => this.#lose(error));
    this.#client.on('end', () => (this.usable = false));
  }

  override get inTransaction(): boolean {
    return this.#begin !== undefined || (this.#client.serverStatus & STATUS_IN_TRANSACTION) !== 0;
  }

  execute(statement: Statement, params: readonly unknown[]): Promise<Result> {
    if (this.#begin !== undefined) return this.#beginWith(statement, params);
    if (statement.kind === 'raw') return this.#executeRaw(statement, params);
    if (this.zones.hasUnchecked)
      return this.#checkZones(statement, params).then(() => this.#prepareAndRun(statement, params));
    const known = this.#known(statement, params);
    if (known) return this.#run(known, statement, params);
    return this.#prepareAndRun(statement, params);
  }

  override command(sql: string): Promise<Result> {
    if (this.#begin !== undefined) return this.#sendBegin().then(() => this.command(sql));
    return this.#call((callback) => this.#client.query(sql, callback as never), true);
  }

  override begin(isolationLevel: IsolationLevel | undefined): void {
    this.#begin = beginSql(isolationLevel);
    this.#begun = true;
  }

  override commit(): Promise<unknown> | undefined {
    return this.#end() ? this.command('COMMIT') : undefined;
  }

  override rollback(): Promise<void> | undefined {
    // After a deadlock the block could not turn the checks back on, so nobody else gets this connection.
    if (this.#checksOff) this.usable = false;
    return this.#end() ? this.#undo('ROLLBACK') : undefined;
  }

  override rollbackToSavepoint(name: string): Promise<void> {
    return this.#undo(`ROLLBACK TO SAVEPOINT ${name}`);
  }

  /** A connection runs nothing else while it streams, so inside a transaction the rows are read at once. */
  override async openCursor(
    statement: Statement,
    params: readonly unknown[],
    inTransaction: boolean,
  ): Promise<Cursor | undefined> {
    if (inTransaction) return undefined;
    await this.#checkZones(statement, params);
    const prepared = await this.#prepare(statement.sql);
    if (params.length !== prepared.parameters.length) {
      prepared.close();
      throw miscounted(prepared, params);
    }
    this.#streaming = true;
    const command = prepared.execute(bindAll(statement, params, this.isMariaDb));
    readRowsOf(command, statement.fields);
    return new MysqlCursor(this.#client, command, (complete) => {
      this.#streaming = !complete;
      if (complete) prepared.close();
      else this.usable = false;
    });
  }

  override async cancel(): Promise<void> {
    const other = new MysqlConnection(this.#options, this.settings, this.zones);
    try {
      await other.command(`KILL QUERY ${Number(this.#client.threadId)}`);
    } finally {
      await other.close();
    }
  }

  override setIdle(idle: boolean): void {
    if (idle) this.#client.stream.unref();
    else this.#client.stream.ref();
  }

  async close(): Promise<void> {
    const { stream } = this.#client;
    if (!stream.destroyed && !this.#streaming && this.#lost === undefined) {
      // A server that has vanished never answers the goodbye.
      const timer = setTimeout(() => stream.destroy(), 1000);
      await new Promise((resolve) => {
        stream.ref().once('close', resolve);
        this.#client.end(() => {});
      });
      clearTimeout(timer);
    }
    stream.destroy();
  }

  /** Forgets the transaction, and says whether the server knows of it. */
  #end(): boolean {
    const wasSent = this.#begin === undefined;
    this.#begin = undefined;
    this.#begun = false;
    return wasSent;
  }

  #sendBegin(): Promise<unknown> {
    const sql = this.#begin!;
    this.#begin = undefined;
    return this.command(sql).catch((error: unknown) => {
      // Whatever was sent after it would commit by itself.
      this.usable = false;
      throw (this.#lost ??= error);
    });
  }

  #beginWith(statement: Statement, params: readonly unknown[]): Promise<Result> {
    const known = statement.kind === 'select' && !this.zones.hasUnchecked && this.#known(statement, params);
    if (!known) return this.#sendBegin().then(() => this.execute(statement, params));
    // The driver writes the second at the end of the tick, and one write costs less than two.
    const { stream } = this.#client;
    stream.cork();
    const both = Promise.all([this.#sendBegin(), this.#run(known, statement, params)]);
    process.nextTick(() => stream.uncork());
    return both.then(([, result]) => result);
  }

  async #executeRaw(statement: Statement, params: readonly unknown[]): Promise<Result> {
    if (statement.sql.startsWith(SET_CHECKS)) this.#checksOff = statement.sql.endsWith('0');
    const result = await (params.length > 0
      ? this.#prepareAndRun(statement, params)
      : this.command(statement.sql));
    if (!this.#begun || this.inTransaction) return result;
    throw new ProgrammingError(
      'This statement ran, and the server committed the open transaction with it, as it does for any change ' +
        'to the schema. Run it outside atomic().',
    );
  }

  async #checkZones({ sql }: Statement, params: readonly unknown[]): Promise<void> {
    if (!sql.includes('CONVERT_TZ')) return;
    const probe: Statement = { sql: ZONE_PROBE, kind: 'select', fields: [] };
    await this.zones.check(params, async (zone) => (await this.#prepareAndRun(probe, [zone])).rows[0][0]);
  }

  /** The statement as it was prepared before, unless that would change the types of these values. */
  #known(statement: Statement, params: readonly unknown[]): Prepared | undefined {
    const prepared = this.#prepared.get(statement.sql);
    if (prepared?.types === undefined || keepsTypes(prepared.types, statement, params)) return prepared;
    this.#prepared.delete(statement.sql);
    return undefined;
  }

  async #prepareAndRun(statement: Statement, params: readonly unknown[]): Promise<Result> {
    const { sql } = statement;
    const known = this.#known(statement, params);
    const prepared = known ?? (await this.#prepare(sql));
    if (!known && !this.isMariaDb) keepsTypes((prepared.types = []), statement, params);
    const keep = known !== undefined || this.#prepared.accepts(sql);
    if (keep && !known) this.#prepared.set(sql, prepared);
    try {
      if (params.length === prepared.parameters.length) return await this.#run(prepared, statement, params);
      throw miscounted(prepared, params);
    } finally {
      if (!keep && this.usable) prepared.close();
    }
  }

  async #prepare(sql: string, mayRetry = true): Promise<Prepared> {
    if (this.#lost !== undefined) throw this.#lost;
    try {
      return await new Promise((resolve, reject) =>
        this.#client.prepare(sql, (error, prepared) => (error ? reject(error) : resolve(prepared as never))),
      );
    } catch (error) {
      this.#note(error);
      if (!mayRetry || errorNumber(error) !== TOO_MANY_STATEMENTS) throw error;
      this.#prepared.clear();
      return this.#prepare(sql, false);
    }
  }

  #run(prepared: Prepared, statement: Statement, params: readonly unknown[]): Promise<Result> {
    const { kind, fields } = statement;
    const wantsColumns = kind === 'raw' || fields.some((field) => field.kind === 'unknown');
    const values = bindAll(statement, params, this.isMariaDb);
    const recover = (error: Error): Promise<Result> | undefined => {
      const sql = plainInsertAfter(error, statement.sql);
      return sql === undefined ? undefined : this.#prepareAndRun({ ...statement, sql }, params);
    };
    return this.#call(
      (callback) => readRowsOf(prepared.execute(values, callback), fields),
      wantsColumns,
      recover,
    );
  }

  #call(
    send: (callback: Callback) => unknown,
    wantsColumns: boolean,
    recover?: (error: Error) => Promise<Result> | undefined,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#lost !== undefined) throw this.#lost;
      send((error, reply, fields) => {
        if (!error) return resolve(toResult(reply, fields, wantsColumns));
        this.#note(error);
        const again = recover?.(error);
        if (again) resolve(again);
        else reject(error);
      });
    });
  }

  /** The server reports a table that cannot roll back only as a warning. */
  async #undo(sql: string): Promise<void> {
    const { rows } = await this.command(`${sql}; SHOW WARNINGS`);
    if (!rows.some(([, code]) => code === INCOMPLETE_ROLLBACK)) return;
    throw new NotSupportedError(
      'The rollback left changes behind, because a table uses an engine without transactions, such as MyISAM. ' +
        'Convert it with ALTER TABLE … ENGINE=InnoDB.',
    );
  }

  #note(error: unknown): void {
    if (endsSession(error)) this.#lose(error);
    else if (this.mustBeWritable && isReadOnly(error)) this.usable = false;
  }

  #lose(error: unknown): void {
    this.usable = false;
    this.#lost ??= error;
  }
}

import type { EventEmitter } from 'node:events';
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
import { SET_CHECKS } from '../dialect/session.js';
import { ZONE_PROBE, type TimeZones } from '../dialect/zones.js';
import type { Settings } from '../settings.js';
import { readRowsOf } from './binary-rows.js';
import { bindAll, keepsTypes } from './binds.js';
import { MysqlCursor } from './cursor.js';
import { Internals } from './internals.js';
import { allowPipelinedBegin, beginSql } from './pipelining.js';

type Reply = unknown[][] | ResultSetHeader;
type Callback = (error: Error | null, reply: Reply, fields: FieldPacket[] | undefined) => void;

/** A prepared statement of the driver, whose typings lack the form without a callback. */
interface Prepared {
  readonly parameters?: readonly unknown[];
  /** Ours: the types that its parameters have had. */
  types?: string[];
  execute(values: unknown[], callback?: Callback): EventEmitter;
  close(): void;
}

const STATUS_IN_TRANSACTION = 1;
const STATUS_AUTOCOMMIT = 2;
/** The server ties a prepared statement to the database, the modes and the character set of its time. */
const MAY_OUTDATE_STATEMENTS =
  /\buse\b(?!\s+(index|key)\b)|\bset\b[^;]*\b(sql_mode|names|collation_connection)\b/i;
const TOO_MANY_STATEMENTS = 1461;
const INCOMPLETE_ROLLBACK = 1196;
const NO_ROWS: unknown[][] = Object.freeze([]) as never;

/** Where the driver does not say how many values a statement takes, the server refuses a wrong number. */
function checkCount({ parameters }: Prepared, params: readonly unknown[]): void {
  if (parameters === undefined || parameters.length === params.length) return;
  throw new ProgrammingError(`The statement takes ${parameters.length} values, and got ${params.length}.`);
}

/** A script or a procedure gives a list of replies. */
const isScript = (fields: FieldPacket[] | undefined): boolean =>
  fields !== undefined && (fields[0] === undefined || Array.isArray(fields[0]));

/** The server's flags after the last statement that returned no rows. */
function statusIn(reply: Reply, fields: FieldPacket[] | undefined): number | undefined {
  if (!Array.isArray(reply)) return reply.serverStatus;
  return isScript(fields)
    ? (reply as Reply[]).findLast((one): one is ResultSetHeader => !Array.isArray(one))?.serverStatus
    : undefined;
}

function toResult(reply: Reply, fields: FieldPacket[] | undefined, wantsColumns: boolean): Result {
  if (!Array.isArray(reply)) {
    const lastInsertId = typeof reply.insertId === 'string' ? BigInt(reply.insertId) : reply.insertId;
    return { rows: NO_ROWS, rowCount: reply.affectedRows, lastInsertId, columns: undefined };
  }
  // The last reply that has rows is the answer.
  if (isScript(fields)) {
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
  readonly internals: Internals;
  readonly #client: mysql.Connection;
  readonly #prepared: StatementCache<Prepared>;
  #lost: unknown;
  /** START TRANSACTION waits here for the first statement. */
  #begin: string | undefined;
  #begun = false;
  #streaming = false;
  #checksOff = false;
  /** As the replies have had it, for a driver whose own record cannot be seen. */
  #replyStatus = STATUS_AUTOCOMMIT;

  constructor(
    options: ConnectionOptions,
    settings: Settings,
    private readonly zones: TimeZones,
    /** Stops the statement of a session, from another. */
    private readonly kill: (threadId: number) => Promise<void>,
  ) {
    super();
    this.#client = mysql.createConnection(options);
    this.internals = new Internals(this.#client, settings);
    if (this.internals.areAllowed) allowPipelinedBegin(this.#client);
    this.#prepared = new StatementCache(settings.statementCacheSize, (statement) => statement.close());
    // Without a listener, a connection that dies while idle would end the process.
    this.#client.on('error', (error) => this.#lose(error));
    this.#client.on('end', () => (this.usable = false));
  }

  /** With autocommit off, a transaction is always about to start. */
  override get inTransaction(): boolean {
    return this.#begin !== undefined || (this.#status & STATUS_IN_TRANSACTION) !== 0 || !this.#commitsAlone;
  }

  get #status(): number {
    return this.internals.serverStatus ?? this.#replyStatus;
  }

  get #commitsAlone(): boolean {
    return (this.#status & STATUS_AUTOCOMMIT) !== 0;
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
    if (MAY_OUTDATE_STATEMENTS.test(sql)) this.#prepared.clear();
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
    // Nor does anybody once raw SQL has turned autocommit off.
    if (this.#checksOff || !this.#commitsAlone) this.usable = false;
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
    try {
      checkCount(prepared, params);
    } catch (error) {
      prepared.close();
      throw error;
    }
    this.#streaming = true;
    const command = prepared.execute(bindAll(statement, params, this.isMariaDb));
    if (this.internals.areAllowed) readRowsOf(command, statement.fields);
    return new MysqlCursor(this.#client, command, (complete) => {
      this.#streaming = !complete;
      if (complete) prepared.close();
      else this.usable = false;
    });
  }

  override cancel(): Promise<void> {
    return this.kill(Number(this.#client.threadId));
  }

  override setIdle(idle: boolean): void {
    if (idle) this.internals.socket?.unref();
    else this.internals.socket?.ref();
  }

  async close(): Promise<void> {
    const { socket } = this.internals;
    if (!socket?.destroyed && !this.#streaming && this.#lost === undefined) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise((resolve) => {
        // A server that has vanished never answers the goodbye.
        timer = setTimeout(resolve, 1000);
        socket?.once('close', resolve);
        this.#client.end(socket ? () => {} : resolve);
      });
      clearTimeout(timer);
    }
    if (socket) socket.destroy();
    else this.#client.destroy();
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
    const { socket } = this.internals;
    socket?.cork();
    const both = Promise.all([this.#sendBegin(), this.#run(known, statement, params)]);
    process.nextTick(() => socket?.uncork());
    return both.then(([, result]) => result);
  }

  async #executeRaw(statement: Statement, params: readonly unknown[]): Promise<Result> {
    if (statement.sql.startsWith(SET_CHECKS)) this.#checksOff = statement.sql.endsWith('0');
    const running = params.length > 0 ? this.#prepareAndRun(statement, params) : this.command(statement.sql);
    const result = await running.catch(async (error: unknown) => {
      // An error carries no flags, and a script may have opened a transaction before it failed.
      if (this.usable && this.internals.serverStatus === undefined) await this.command('DO 0');
      throw error;
    });
    if (params.length > 0 && MAY_OUTDATE_STATEMENTS.test(statement.sql)) this.#prepared.clear();
    if (!this.#begun || this.inTransaction) return result;
    throw new ProgrammingError(
      'This statement ran, and the server committed the open transaction with it, as it does for any change ' +
        'to the schema. Run it outside atomic().',
    );
  }

  async #checkZones(statement: Statement, params: readonly unknown[]): Promise<void> {
    const probe: Statement = { sql: ZONE_PROBE, kind: 'select', fields: [] };
    await this.zones.check(
      statement,
      params,
      async (zone) => (await this.#prepareAndRun(probe, [zone])).rows[0][0],
    );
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
      checkCount(prepared, params);
      return await this.#run(prepared, statement, params);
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
      const plain = plainInsertAfter(error, statement);
      return plain && this.#prepareAndRun(plain, params);
    };
    const send = (callback: Callback): void => {
      const command = prepared.execute(values, callback);
      if (this.internals.areAllowed) readRowsOf(command, fields);
    };
    return this.#call(send, wantsColumns, recover);
  }

  #call(
    send: (callback: Callback) => unknown,
    wantsColumns: boolean,
    recover?: (error: Error) => Promise<Result> | undefined,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#lost !== undefined) throw this.#lost;
      send((error, reply, fields) => {
        if (!error) {
          this.#replyStatus = statusIn(reply, fields) ?? this.#replyStatus;
          return resolve(toResult(reply, fields, wantsColumns));
        }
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

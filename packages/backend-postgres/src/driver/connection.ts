import { NotSupportedError, ProgrammingError } from '@plectrum/core';
import {
  DriverConnection,
  StatementCache,
  type Cursor,
  type Field,
  type IsolationLevel,
  type Result,
  type Statement,
} from '@plectrum/core/backend';
import type { Client } from 'pg';
import type { CellReader } from '../dialect/cells.js';
import { checkCommit, mayBeStale, sqlState } from '../dialect/errors.js';
import { isLongList, rawType, toWire } from '../dialect/wire-values.js';
import type { Settings } from '../settings.js';
import { sendCancel } from './cancel.js';
import { Exchange, type Request, type TaggedResult } from './exchange.js';
import { backendKeyOf, interceptRows, wireOf, type Wire } from './internals.js';
import { exchangePlainly } from './plain-exchange.js';
import type { RowStream } from './row-stream.js';
import { SessionState } from './session-state.js';

/** Shared by the connections of a pool. Raising it makes each drop its prepared statements. */
export interface SchemaEpoch {
  value: number;
}

/** Methods of the driver's client that its typings lack. */
type PgClient = Client & { ref(): void; unref(): void; getTransactionStatus(): string | null };

const MOST_PARAMETERS = 65_535;
const MOST_FETCHED = 2 ** 31 - 1;
/** A statement that cannot run in a transaction, or that ends its own. */
const REFUSES_TRANSACTION = ['25001', '2D000'];
const READ_ONLY_TRANSACTION = '25006';
const NONE: readonly string[] = [];

/** One session on the server. Values arrive as text, and no parser of the driver is used or changed. */
export class PostgresConnection extends DriverConnection {
  /** Off until the server is known not to be behind a pooler. */
  namesStatements = false;
  /** Set when another host should be tried if this one stops taking writes. */
  mustBeWritable = false;
  /** How to read a field's cells. Without it they are text. */
  readerFor: ((field: Field) => CellReader) | undefined;
  readonly #client: PgClient;
  readonly #wire: Wire | undefined;
  readonly #rows: RowStream | undefined;
  readonly #readers = new WeakMap<Statement['fields'], CellReader[]>();
  readonly #prepared: StatementCache<string>;
  #state = new SessionState();
  #stale: string[] = [];
  #epoch: number;
  #names = 0;
  /** BEGIN waits here for the first statement, to share its round trip. */
  #begin: string | undefined;
  #lost: unknown;
  #onSettled: (() => void) | undefined;

  constructor(
    client: Client,
    private readonly settings: Settings,
    private readonly schema: SchemaEpoch,
  ) {
    super();
    this.#client = client as PgClient;
    this.#wire = wireOf(client, settings);
    this.#rows = this.#wire && interceptRows(this.#wire);
    this.#epoch = schema.value;
    this.#prepared = new StatementCache(settings.statementCacheSize, (name) => this.#stale.push(name));
    // Without a listener, a connection that dies while idle would end the process.
    client.on('error', (error) => this.#lose(error));
    client.on('end', () => this.#lose(new Error('Connection terminated')));
  }

  override get inTransaction(): boolean {
    return this.#begin !== undefined || this.#client.getTransactionStatus() !== 'I';
  }

  /** Gives the session its settings. */
  async adopt(state: SessionState): Promise<void> {
    const statements = state.forSession();
    if (statements.length > 0) await this.#exchange(script(statements.join('; ')), firstResult);
    this.#state = state;
  }

  execute(statement: Statement, params: readonly unknown[]): Promise<Result> {
    if (params.length > MOST_PARAMETERS) {
      throw new ProgrammingError(`PostgreSQL takes at most ${MOST_PARAMETERS} parameters in one statement.`);
    }
    // A stored plan scans a list for each row. Only a plan made for the list at hand can hash it.
    if (statement.kind !== 'raw')
      return this.#send(statement, [toWire(params)], firstResult, params.some(isLongList));
    return this.#executeRaw(statement.sql, params);
  }

  override executeMany(statement: Statement, paramRows: readonly (readonly unknown[])[]): Promise<Result[]> {
    return this.#send(statement, paramRows.map(toWire), allResults);
  }

  override begin(isolationLevel: IsolationLevel | undefined = this.settings.isolationLevel): void {
    this.#begin = isolationLevel ? `BEGIN ISOLATION LEVEL ${isolationLevel.toUpperCase()}` : 'BEGIN';
  }

  override commit(): Promise<unknown> | undefined {
    if (this.#takeBegin()) return undefined;
    return this.#exchange(script('COMMIT'), ([{ tag }]) => checkCommit(tag));
  }

  override rollback(): Promise<unknown> | undefined {
    return this.#takeBegin() || !this.inTransaction ? undefined : this.#script('ROLLBACK');
  }

  override savepoint(name: string): Promise<unknown> {
    return this.#exchange(this.#unnamed(`SAVEPOINT ${name}`, [[]]), firstResult);
  }

  override async openCursor(
    statement: Statement,
    params: readonly unknown[],
    inTransaction: boolean,
  ): Promise<Cursor | undefined> {
    if (this.settings.disableServerSideCursors) return undefined;
    const name = `plectrum_cursor_${++this.#names}`;
    const values = toWire(params);
    const types = statement.kind === 'raw' ? params.map(rawType) : undefined;
    // A cursor that stays within one transaction also works through a pooler.
    if (!inTransaction) this.begin();
    try {
      const request = this.#unnamed(`DECLARE ${name} NO SCROLL CURSOR FOR ${statement.sql}`, [values]);
      await this.#exchange({ ...request, types }, firstResult);
    } catch (error) {
      if (!inTransaction && this.usable) await this.rollback();
      throw error;
    }
    return {
      read: (count) => this.#script(`FETCH ${count > MOST_FETCHED ? 'ALL' : count} FROM ${name}`),
      close: async () => void (await this.#script(inTransaction ? `CLOSE ${name}` : 'COMMIT')),
    };
  }

  /** Without the session's key this fails, and the connection is closed instead. */
  override async cancel(): Promise<void> {
    const key = backendKeyOf(this.#client, this.settings);
    if (key === undefined) throw new NotSupportedError('Cancelling needs driverInternals.');
    const { host, port } = this.#client;
    // A host name may stand for several servers.
    await sendCancel(this.#wire?.stream.remoteAddress ?? host, port, key, this.settings.connectTimeout);
  }

  override setIdle(idle: boolean): void {
    if (idle) this.#client.unref();
    else this.#client.ref();
  }

  close(): Promise<void> {
    this.#client.ref();
    return new Promise((resolve) => {
      // A server that has vanished never answers the goodbye.
      const timer = setTimeout(() => resolve(this.destroy(new Error('Connection terminated'))), 1000);
      void this.#client.end().finally(() => resolve(clearTimeout(timer)));
    });
  }

  /** Drops the connection without waiting for the server. */
  destroy(reason: unknown): void {
    this.#lose(reason);
    this.#client.unref();
    if (this.#wire) this.#wire.stream.destroy();
    else void this.#client.end();
  }

  #takeBegin(): string | undefined {
    const begin = this.#begin;
    this.#begin = undefined;
    return begin;
  }

  /** What has to run ahead of the next statement. */
  #takeBefore(): readonly string[] {
    const begin = this.#takeBegin();
    if (begin !== undefined) return [begin, ...this.#state.afterBegin()];
    return this.#state.isPerTransaction && !this.inTransaction ? [this.#state.beforeStatement()] : NONE;
  }

  #unnamed(sql: string, paramRows: Request['paramRows'], wantsColumns = false): Request {
    return {
      sql,
      name: '',
      needsParse: true,
      paramRows,
      before: this.#takeBefore(),
      stale: NONE,
      wantsColumns,
    };
  }

  async #executeRaw(sql: string, params: readonly unknown[]): Promise<Result> {
    const result = await (params.length === 0
      ? this.#script(sql)
      : this.#exchange(
          { ...this.#unnamed(sql, [toWire(params)], true), types: params.map(rawType) },
          firstResult,
        ));
    if (this.#state.isPerTransaction) this.#state.yieldTo(sql);
    return result;
  }

  async #script(sql: string): Promise<Result> {
    // Sent in one text, a syntax error would stop BEGIN from running at all.
    if (this.#begin !== undefined) await this.#exchange(script(this.#takeBefore().join('; ')), firstResult);
    const [setUp] = this.#takeBefore();
    const results = await (setUp ? this.#scriptAfter(setUp, sql) : this.#exchange(script(sql), allResults));
    if (results.some(({ tag }) => /^(ALTER|DROP|DISCARD|DEALLOCATE)/.test(tag))) this.schema.value++;
    const resets =
      results.some(({ tag }) => /^(DISCARD|RESET)/.test(tag)) && /\b(discard|reset)\s+all\b/i.test(sql);
    if (resets) await this.adopt(this.#state);
    return results.at(-1) ?? { rows: [], rowCount: 0 };
  }

  /** Sent in one text, the two share a transaction. */
  async #scriptAfter(setUp: string, sql: string): Promise<TaggedResult[]> {
    try {
      return (await this.#exchange(script(`${setUp}; ${sql}`), allResults)).slice(1);
    } catch (cause) {
      const isOneStatement = !/;\s*\S/.test(sql);
      if (!isOneStatement || !REFUSES_TRANSACTION.includes(sqlState(cause) ?? '')) throw cause;
      if (!this.#state.restrictsAccess) return this.#exchange(script(sql), allResults);
      throw new NotSupportedError(
        'Behind a pooler, assumeRole and schema hold for one transaction, and this statement cannot run in one. ' +
          'Run it on a direct connection.',
        { cause },
      );
    }
  }

  #send<T>(
    statement: Statement,
    paramRows: unknown[][],
    pick: (results: TaggedResult[]) => T,
    needsOwnPlan = false,
  ): Promise<T> {
    const { sql, kind } = statement;
    const wantsColumns = statement.fields.some(isUntyped);
    const readers = this.#readersOf(statement);
    const canName = this.namesStatements && this.#wire !== undefined;
    if (kind === 'raw' || needsOwnPlan || !canName || !this.#prepared.accepts(sql)) {
      return this.#exchange({ ...this.#unnamed(sql, paramRows, wantsColumns), readers }, pick);
    }
    if (this.#epoch !== this.schema.value) {
      this.#epoch = this.schema.value;
      this.#prepared.clear();
    }
    const known = this.#prepared.get(sql);
    const name =
      known ?? `plectrum_${backendKeyOf(this.#client, this.settings)?.processID ?? 0}_${++this.#names}`;
    if (known === undefined) this.#prepared.set(sql, name);
    const stale = this.#stale.length > 0 ? this.#stale.splice(0) : NONE;
    const before = this.#takeBefore();
    const request = {
      sql,
      name,
      needsParse: known === undefined,
      paramRows,
      before,
      stale,
      wantsColumns,
      readers,
    };
    return this.#exchange(request, pick, (error) => {
      // After a failure on first use, it is unknown whether the server kept the statement.
      if (known === undefined) this.#prepared.delete(sql);
      if (known === undefined || !this.usable || !mayBeStale(error)) throw error;
      this.schema.value++;
      if (this.inTransaction) throw error;
      return this.#send(statement, paramRows, pick);
    });
  }

  #readersOf({ fields }: Statement): CellReader[] | undefined {
    if (!this.readerFor || fields.length === 0) return undefined;
    let readers = this.#readers.get(fields);
    if (!readers) this.#readers.set(fields, (readers = fields.map(this.readerFor)));
    return readers;
  }

  #exchange<T>(
    request: Request,
    pick: (results: TaggedResult[]) => T,
    recover?: (error: unknown) => Promise<T>,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#lost !== undefined) throw this.#lost;
      const settle = <A>(step: (argument: A) => T | Promise<T>, argument: A): void => {
        try {
          resolve(step(argument));
        } catch (error) {
          reject(error);
        }
      };
      const onError = (error: unknown): void =>
        this.#afterError(error, () => (recover ? settle(recover, error) : reject(error)));
      const onResults = (results: TaggedResult[]): void => settle(pick, results);
      if (this.#wire) this.#client.query(new Exchange(request, this.#rows, onResults, onError));
      else exchangePlainly(this.#client, request).then(onResults, onError);
    });
  }

  /** Only what follows an error shows whether the session and its transaction have survived. */
  #afterError(error: unknown, then: () => void): void {
    const state = sqlState(error);
    if (state === undefined) this.#lose(error);
    if (state === READ_ONLY_TRANSACTION && this.mustBeWritable) this.usable = false;
    if (this.#lost !== undefined) return then();
    const settled = (): void => {
      if (this.#onSettled !== settled) return;
      this.#onSettled = undefined;
      this.#wire?.off('readyForQuery', settled);
      then();
    };
    this.#onSettled = settled;
    if (this.#wire) this.#wire.on('readyForQuery', settled);
    else this.#client.query('').then(settled, settled);
  }

  #lose(error: unknown): void {
    this.usable = false;
    this.#lost ??= error;
    this.#onSettled?.();
  }
}

const isUntyped = (field: Statement['fields'][number]): boolean => field.kind === 'unknown';
const firstResult = (results: TaggedResult[]): Result => results[0];
const allResults = (results: TaggedResult[]): TaggedResult[] => results;

function script(sql: string): Request {
  return {
    sql,
    name: '',
    needsParse: false,
    paramRows: undefined,
    before: NONE,
    stale: NONE,
    wantsColumns: true,
  };
}

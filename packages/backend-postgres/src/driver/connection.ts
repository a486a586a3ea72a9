import { connect as connectSocket, type Socket } from 'node:net';
import { OperationalError, ProgrammingError } from '@plectrum/core';
import {
  DriverConnection,
  StatementCache,
  type Cursor,
  type IsolationLevel,
  type Result,
  type Statement,
} from '@plectrum/core/backend';
import type { Client } from 'pg';
import { mayBeStale, sqlState } from '../dialect/errors.js';
import type { Settings } from '../settings.js';
import { Exchange, type Request, type TaggedResult } from './exchange.js';
import { isLongList, rawType, toWire } from './wire-values.js';

/** Shared by the connections of a pool. Raising it makes each drop its prepared statements. */
export interface SchemaEpoch {
  value: number;
}

/** What the driver's client has beyond its typings. */
export type PgClient = Client & {
  processID: number;
  secretKey: number;
  ref(): void;
  unref(): void;
  getTransactionStatus(): string | null;
};

const MOST_PARAMETERS = 65_535;
const MOST_FETCHED = 2 ** 31 - 1;
const CANCEL_REQUEST_CODE = 80877102;
const READ_ONLY_TRANSACTION = '25006';
const NONE: readonly string[] = [];

/** One session on the server. Every value arrives as text, and no parser of the driver is used or changed. */
export class PostgresConnection extends DriverConnection {
  /** Off until the server is known not to be behind a pooler. */
  namesStatements = false;
  /** Set when another host should be tried if this one stops taking writes. */
  mustBeWritable = false;
  readonly #prepared: StatementCache<string>;
  #stale: string[] = [];
  #epoch: number;
  #names = 0;
  /** BEGIN waits here for the first statement, to share its round trip. */
  #begin: string | undefined;
  #lost: unknown;
  #onSettled: (() => void) | undefined;

  constructor(
    private readonly client: PgClient,
    private readonly settings: Settings,
    private readonly schema: SchemaEpoch,
  ) {
    super();
    this.#epoch = schema.value;
    this.#prepared = new StatementCache(settings.statementCacheSize, (name) => this.#stale.push(name));
    // Without a listener, a connection that dies while idle would end the process.
    client.on('error', (error) => this.#lose(error));
    client.on('end', () => this.#lose(new Error('Connection terminated')));
  }

  override get inTransaction(): boolean {
    return this.#begin !== undefined || this.client.getTransactionStatus() !== 'I';
  }

  execute(statement: Statement, params: readonly unknown[]): Promise<Result> {
    if (params.length > MOST_PARAMETERS) {
      throw new ProgrammingError(`PostgreSQL takes at most ${MOST_PARAMETERS} parameters in one statement.`);
    }
    // A stored plan scans a list for each row. Only a plan made for the list at hand can hash it.
    if (statement.kind !== 'raw')
      return this.#send(statement, [toWire(params)], firstResult, params.some(isLongList));
    if (params.length === 0) return this.#script(statement.sql);
    const request = this.#unnamed(statement.sql, [toWire(params)], true);
    return this.#exchange({ ...request, types: params.map(rawType) }, firstResult);
  }

  override executeMany(statement: Statement, paramRows: readonly (readonly unknown[])[]): Promise<Result[]> {
    return this.#send(statement, paramRows.map(toWire), (results) => results);
  }

  override begin(isolationLevel: IsolationLevel | undefined = this.settings.isolationLevel): void {
    this.#begin = isolationLevel ? `BEGIN ISOLATION LEVEL ${isolationLevel.toUpperCase()}` : 'BEGIN';
  }

  override commit(): Promise<unknown> | undefined {
    if (this.#takeBegin()) return undefined;
    return this.#exchange(script('COMMIT'), ([{ tag }]) => {
      if (tag !== 'COMMIT')
        throw new OperationalError('PostgreSQL rolled the transaction back after an error.');
    });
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

  /** The request goes over a socket of its own, which the server closes once it has passed it on. */
  override cancel(): Promise<void> {
    const { host, port, processID, secretKey, connection } = this.client;
    const request = Buffer.alloc(16);
    [16, CANCEL_REQUEST_CODE, processID, secretKey].forEach((word, at) => request.writeInt32BE(word, at * 4));
    return new Promise((resolve, reject) => {
      const socket = host.startsWith('/')
        ? connectSocket(`${host}/.s.PGSQL.${port}`)
        : connectSocket(port, (connection.stream as Socket).remoteAddress ?? host);
      socket.setTimeout(this.settings.connectTimeout, () =>
        socket.destroy(new Error('The server did not answer.')),
      );
      socket
        .on('error', reject)
        .on('close', () => resolve())
        .resume()
        .write(request);
    });
  }

  override setIdle(idle: boolean): void {
    if (idle) this.client.unref();
    else this.client.ref();
  }

  close(): Promise<void> {
    this.client.ref();
    // A server that has vanished never answers the goodbye.
    const timer = setTimeout(() => this.client.connection.stream.destroy(), 1000);
    return this.client.end().finally(() => clearTimeout(timer));
  }

  #takeBegin(): string | undefined {
    const begin = this.#begin;
    this.#begin = undefined;
    return begin;
  }

  #unnamed(sql: string, paramRows: Request['paramRows'], wantsColumns = false): Request {
    return {
      sql,
      name: '',
      needsParse: true,
      paramRows,
      before: this.#takeBegin(),
      stale: NONE,
      wantsColumns,
    };
  }

  async #script(sql: string): Promise<Result> {
    // Sent in one text, a syntax error would stop BEGIN from running at all.
    const begin = this.#takeBegin();
    if (begin !== undefined) await this.#exchange(script(begin), firstResult);
    const results = await this.#exchange(script(sql), (all) => all);
    if (results.some(({ tag }) => /^(ALTER|DROP|DISCARD|DEALLOCATE)/.test(tag))) this.schema.value++;
    return results.at(-1)!;
  }

  #send<T>(
    statement: Statement,
    paramRows: unknown[][],
    pick: (results: TaggedResult[]) => T,
    needsOwnPlan = false,
  ): Promise<T> {
    const { sql, kind } = statement;
    const wantsColumns = statement.fields.some(isUntyped);
    if (kind === 'raw' || needsOwnPlan || !this.namesStatements || !this.#prepared.accepts(sql)) {
      return this.#exchange(this.#unnamed(sql, paramRows, wantsColumns), pick);
    }
    if (this.#epoch !== this.schema.value) {
      this.#epoch = this.schema.value;
      this.#prepared.clear();
    }
    const known = this.#prepared.get(sql);
    const name = known ?? `plectrum_${this.client.processID}_${++this.#names}`;
    if (known === undefined) this.#prepared.set(sql, name);
    const stale = this.#stale.length > 0 ? this.#stale.splice(0) : NONE;
    const before = this.#takeBegin();
    const request = { sql, name, needsParse: known === undefined, paramRows, before, stale, wantsColumns };
    return this.#exchange(request, pick, (error) => {
      // After a failure on first use, it is unknown whether the server kept the statement.
      if (known === undefined) this.#prepared.delete(sql);
      if (known === undefined || !this.usable || !mayBeStale(error)) throw error;
      this.schema.value++;
      if (this.inTransaction) throw error;
      return this.#send(statement, paramRows, pick);
    });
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
      this.client.query(new Exchange(request, (results) => settle(pick, results), onError));
    });
  }

  /** Only what follows an error shows whether the session and its transaction have survived. */
  #afterError(error: unknown, then: () => void): void {
    const state = sqlState(error);
    if (state === undefined) this.#lose(error);
    if (state === READ_ONLY_TRANSACTION && this.mustBeWritable) this.usable = false;
    if (this.#lost !== undefined) return then();
    const settled = (): void => {
      this.#onSettled = undefined;
      this.client.connection.off('readyForQuery', settled);
      then();
    };
    this.#onSettled = settled;
    this.client.connection.on('readyForQuery', settled);
  }

  #lose(error: unknown): void {
    this.usable = false;
    this.#lost ??= error;
    this.#onSettled?.();
  }
}

const isUntyped = (field: Statement['fields'][number]): boolean => field.kind === 'unknown';
const firstResult = (results: TaggedResult[]): Result => results[0];

function script(sql: string): Request {
  return {
    sql,
    name: '',
    needsParse: false,
    paramRows: undefined,
    before: undefined,
    stale: NONE,
    wantsColumns: true,
  };
}

import { Socket } from 'node:net';
import { ProgrammingError } from '@plectrum/core';
import {
  DriverConnection,
  type Cursor,
  type IsolationLevel,
  type Result,
  type Statement,
} from '@plectrum/core/backend';
import oracledb, { type BindParameters, type ExecuteOptions, type Metadata } from 'oracledb';
import { endsSession } from '../dialect/errors.js';
import { keyQuery, returnedFields } from '../dialect/inserts.js';
import { sessionSetUpSql } from '../dialect/session.js';
import type { Settings } from '../settings.js';
import { byName, fetchTypeHandler, inDefinition, outDefinitions, returnedRow } from './binds.js';

/** Given in full, since the driver's defaults are global and an application may have changed them. */
const READING: ExecuteOptions = {
  outFormat: oracledb.OUT_FORMAT_ARRAY,
  fetchTypeHandler,
  fetchArraySize: 500,
  maxRows: 0,
};
const COMMITS = /^\s*(CREATE|ALTER(?!\s+SESSION)|DROP|TRUNCATE|RENAME|COMMENT|GRANT|REVOKE)\b/i;
const SETS_SCHEMA = /^\s*ALTER\s+SESSION\b.*\bCURRENT_SCHEMA\s*=\s*("[^"]+"|\S+)/is;
const IS_PLSQL =
  /^\s*(BEGIN|DECLARE|CREATE\s+(OR\s+REPLACE\s+)?((NON)?EDITIONABLE\s+)?(FUNCTION|PROCEDURE|PACKAGE|TRIGGER|TYPE))\b/i;

/** The thin driver's way to its socket, which it offers no method to unreference. */
type WithSocket = { _impl?: { nscon?: { ntAdapter?: { stream?: unknown } | null } } };

function columnsOf(metaData: Metadata<unknown[]>[] | undefined): Result['columns'] {
  // Unquoted names come back in capitals.
  const nameOf = (name: string): string => (name === name.toUpperCase() ? name.toLowerCase() : name);
  return metaData?.map((column) => ({ name: nameOf(column.name), type: column }));
}

function bindsFor(statement: Statement, params: readonly unknown[]): BindParameters {
  const values = Object.entries(byName(params)).map(([name, val]) => [
    name,
    { type: inDefinition([val]).type, val },
  ]);
  return { ...Object.fromEntries(values), ...outDefinitions(returnedFields(statement)) };
}

/** One session on the server. Oracle has no BEGIN: a transaction is a run of statements that do not commit. */
export class OracleConnection extends DriverConnection {
  #begun = false;
  /** Ends each statement once raw SQL has changed the schema, so that none cached before that is found. */
  #schemaMark = '';

  constructor(
    private readonly client: oracledb.Connection,
    private readonly settings: Settings,
    /** Whether a new row's key is read by a second statement. */
    private readonly readsKeys: boolean,
  ) {
    super();
  }

  /** Gives the session its settings, within `connectTimeout`. */
  async setUp(): Promise<void> {
    const { initCommand, connectTimeout } = this.settings;
    const commands = async (): Promise<void> => {
      await this.command(sessionSetUpSql());
      if (initCommand) await this.command(initCommand);
    };
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('timeout expired')), connectTimeout);
      void commands()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }

  async execute(statement: Statement, params: readonly unknown[]): Promise<Result> {
    const sql = this.#textOf(statement);
    const options = { ...READING, autoCommit: !this.#begun };
    const reply = await this.#watch(
      this.client.execute<unknown[]>(sql, bindsFor(statement, params), options),
    );
    const count = returnedFields(statement).length;
    const rows = count > 0 ? [await this.#watch(returnedRow(reply.outBinds, count))] : (reply.rows ?? []);
    const columns = columnsOf(reply.metaData);
    const lastInsertId = reply.lastRowid ? await this.#keyOf(statement, reply.lastRowid) : undefined;
    return { rows, rowCount: reply.rowsAffected ?? rows.length, columns, lastInsertId };
  }

  async #keyOf(insert: Statement, rowId: string): Promise<bigint | undefined> {
    const sql = this.readsKeys ? keyQuery(insert) : undefined;
    if (sql === undefined) return undefined;
    const { rows } = await this.execute({ sql, kind: 'select', fields: [] }, [rowId]);
    return BigInt(rows[0][0] as string);
  }

  override async executeMany(
    statement: Statement,
    paramRows: readonly (readonly unknown[])[],
  ): Promise<Result[]> {
    const { sql } = statement;
    if (paramRows[0].length === 0 || (this.readsKeys && keyQuery(statement)))
      return super.executeMany(statement, paramRows);
    const rows = paramRows.map(byName);
    const inputs = Object.keys(rows[0]).map((name) => [name, inDefinition(rows.map((row) => row[name]))]);
    const bindDefs = { ...Object.fromEntries(inputs), ...outDefinitions(returnedFields(statement)) };
    // The driver counts no rows in a PL/SQL block, which is how conflicts are ignored.
    const options = {
      bindDefs,
      dmlRowCounts: statement.insert?.conflict?.action !== 'ignore',
      autoCommit: !this.#begun,
    };
    const reply = await this.#watch(
      this.client.executeMany(sql + this.#schemaMark, rows as BindParameters[], options),
    );
    const count = returnedFields(statement).length;
    const results: Result[] = [];
    for (let at = 0; at < rows.length; at++) {
      const row = count > 0 ? [await this.#watch(returnedRow(reply.outBinds![at], count))] : [];
      results.push({ rows: row, rowCount: reply.dmlRowCounts?.[at] ?? 0 });
    }
    return results;
  }

  /** Oracle has two levels, so each of the others gets the next stricter. */
  override async begin(
    isolationLevel: IsolationLevel | undefined = this.settings.isolationLevel,
  ): Promise<void> {
    this.#begun = true;
    if (isolationLevel === undefined) return;
    const isStrict = isolationLevel === 'serializable' || isolationLevel === 'repeatable read';
    await this.command(`SET TRANSACTION ISOLATION LEVEL ${isStrict ? 'SERIALIZABLE' : 'READ COMMITTED'}`);
  }

  override commit(): Promise<void> {
    this.#begun = false;
    return this.#watch(this.client.commit());
  }

  override rollback(): Promise<void> {
    this.#begun = false;
    return this.#watch(this.client.rollback());
  }

  /** A savepoint lasts until the transaction ends, or until another takes its name. */
  override releaseSavepoint(): void {}

  override ping(): Promise<void> {
    return this.#watch(this.client.ping());
  }

  override async openCursor(statement: Statement, params: readonly unknown[]): Promise<Cursor> {
    const options = { ...READING, resultSet: true, autoCommit: false };
    const sql = this.#textOf(statement);
    const { resultSet, metaData } = await this.#watch(
      this.client.execute<unknown[]>(sql, bindsFor(statement, params), options),
    );
    const columns = columnsOf(metaData);
    return {
      // To the driver, 0 means all the rows.
      read: async (count) => ({
        rows: await this.#watch(resultSet!.getRows(count < 2 ** 31 ? count : 0)),
        columns,
      }),
      close: () => this.#watch(resultSet!.close()),
    };
  }

  override cancel(): Promise<void> {
    return this.client.break();
  }

  override setIdle(idle: boolean): void {
    if (idle) this.#socket?.unref();
    else this.#socket?.ref();
  }

  async close(): Promise<void> {
    // Closing waits behind a running call, which a server that has vanished never ends.
    const timer = setTimeout(() => this.#socket?.destroy(), 1000);
    await this.client.close().finally(() => clearTimeout(timer));
  }

  get #socket(): Socket | undefined {
    if (this.settings.driverInternals === false) return undefined;
    const stream = (this.client as WithSocket)._impl?.nscon?.ntAdapter?.stream;
    return stream instanceof Socket ? stream : undefined;
  }

  #textOf({ kind, sql }: Statement): string {
    if (kind !== 'raw') return sql + this.#schemaMark;
    const text = this.#checkedRaw(sql);
    const [, schema] = SETS_SCHEMA.exec(text) ?? [];
    if (schema !== undefined) this.#schemaMark = `\n/* ${Buffer.from(schema).toString('hex')} */`;
    return /^\s*(SELECT|WITH|INSERT|UPDATE|DELETE|MERGE)\b/i.test(text) ? text + this.#schemaMark : text;
  }

  #checkedRaw(sql: string): string {
    if (this.#begun && COMMITS.test(sql)) {
      throw new ProgrammingError(
        'Oracle commits the open transaction when the schema changes. Run this outside atomic().',
      );
    }
    return IS_PLSQL.test(sql) ? sql : sql.trimEnd().replace(/;$/, '');
  }

  async #watch<T>(call: Promise<T>): Promise<T> {
    try {
      return await call;
    } catch (error) {
      if (endsSession(error) || !this.client.isHealthy()) this.usable = false;
      throw error;
    }
  }
}

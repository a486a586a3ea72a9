import type { Result, Statement } from '../dialect/index.js';
import type { MaybePromise } from '../support/maybe.js';
import type { IsolationLevel } from './settings.js';

/** Some of a statement's rows, with its columns where a whole result would need them. */
export type Chunk = Pick<Result, 'rows' | 'columns'>;

/** The rows of one statement, read a chunk at a time. */
export interface Cursor {
  /** True when the cursor does not occupy the connection that opened it, which then goes back to the pool. */
  readonly independent?: boolean;
  /** The next `count` rows. Fewer than that means the end. */
  read(count: number): MaybePromise<Chunk>;
  /** Called once, at the end or before it. */
  close(): MaybePromise<void>;
}

const NO_FIELDS: Statement['fields'] = Object.freeze([]);

/** SQL to be sent as it is. */
export function verbatim(sql: string): Statement {
  return { sql, kind: 'raw', fields: NO_FIELDS };
}

/**
 * One connection of a driver. A backend implements `execute` and `close`; the rest has defaults in standard SQL.
 *
 * Plectrum makes one call at a time, `cancel` and `close` apart. Methods throw the driver's own errors, which
 * go through the wrapper's `translateError`. Outside `begin`, every statement must commit by itself.
 */
export abstract class DriverConnection {
  /** Set this to false once the connection is lost or unfit. The pool then closes and replaces it. */
  usable = true;
  /** Set this if the data lives in the connection, as in memory. A failed hook then does not cost it. */
  holdsDatabase = false;
  /** Set this if the session has been given the setting `isolationLevel`. `begin` then gets only a block's own. */
  hasSessionIsolation = false;

  /** Runs one statement and gives its rows as arrays. A raw statement with no parameters may be a script. */
  abstract execute(statement: Statement, params: readonly unknown[]): MaybePromise<Result>;

  /** Ends the connection, and with it any running statement. */
  abstract close(): MaybePromise<void>;

  /** Whether the database has a transaction open here. It exposes raw SQL that has opened or ended one. */
  get inTransaction(): boolean {
    return false;
  }

  /** Runs one statement for each row of parameters: inside a transaction, unless `executesManyAtomically`. */
  executeMany(statement: Statement, paramRows: readonly (readonly unknown[])[]): MaybePromise<Result[]> {
    return this.#executeInTurn(statement, paramRows);
  }

  async #executeInTurn(statement: Statement, paramRows: readonly (readonly unknown[])[]): Promise<Result[]> {
    const results: Result[] = [];
    for (const params of paramRows) results.push(await this.execute(statement, params));
    return results;
  }

  /** Runs SQL that takes no parameters, for its effect. */
  command(sql: string): MaybePromise<unknown> {
    return this.execute(verbatim(sql), []);
  }

  /** Starts a transaction. A driver may hold this back and send it with the first statement. */
  begin(isolationLevel: IsolationLevel | undefined): MaybePromise<unknown> {
    const level = isolationLevel ? ` ISOLATION LEVEL ${isolationLevel.toUpperCase()}` : '';
    return this.command(`START TRANSACTION${level}`);
  }

  /** Commits. It must throw if the database rolled back instead. */
  commit(): MaybePromise<unknown> {
    return this.command('COMMIT');
  }

  /**
   * Rolls back. It is also called after a failed `commit`, when no transaction may be left.
   * If some changes could not be undone it throws `NotSupportedError`, which reaches the caller.
   */
  rollback(): MaybePromise<unknown> {
    return this.command('ROLLBACK');
  }

  /** Sets a savepoint. `name` needs no quoting. */
  savepoint(name: string): MaybePromise<unknown> {
    return this.command(`SAVEPOINT ${name}`);
  }

  /** Forgets a savepoint and keeps the work done since. */
  releaseSavepoint(name: string): MaybePromise<unknown> {
    return this.command(`RELEASE SAVEPOINT ${name}`);
  }

  /** Undoes the work done since a savepoint, which is released afterwards. */
  rollbackToSavepoint(name: string): MaybePromise<unknown> {
    return this.command(`ROLLBACK TO SAVEPOINT ${name}`);
  }

  /** Throws if the server does not answer. */
  ping(): MaybePromise<unknown> {
    return this.command('SELECT 1');
  }

  /**
   * Starts a query whose rows are read in chunks. Inside a transaction, other statements run between reads.
   * Without this method, or when it gives `undefined`, all the rows are read at once.
   */
  openCursor?(
    statement: Statement,
    params: readonly unknown[],
    inTransaction: boolean,
  ): MaybePromise<Cursor | undefined>;

  /** Asks the server to stop the running statement. Resolves once the request cannot hit a later one. */
  cancel?(): Promise<void>;

  /** Called on the way into and out of the pool. An idle connection must not keep the process alive. */
  setIdle?(idle: boolean): void;
}

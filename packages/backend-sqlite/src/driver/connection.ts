import {
  DriverConnection,
  type Cursor,
  type MaybePromise,
  type Result,
  type Statement,
} from '@plectrum/core/backend';
import { isBusy } from '../dialect/errors.js';
import type { Settings } from '../settings.js';
import { SqliteCursor } from './cursor.js';
import { Handle } from './handle.js';
import { valueOf, type Driver } from './native.js';

const DEFAULT_TIMEOUT = 5000;
const LONGEST_PAUSE = 25;

const control = (sql: string): Statement => ({ sql, kind: 'write', fields: [] });
const COMMIT = control('COMMIT');

/** The connection that writes. In WAL mode it keeps further handles for reads that must not wait for it. */
export class SqliteConnection extends DriverConnection {
  readonly #main: Handle;
  readonly #begin: Statement;
  /** Cursors on the main handle, on which the driver allows no write. */
  readonly #blocking = new Set<SqliteCursor>();
  readonly #apart = new Set<SqliteCursor>();
  #reader: Handle | undefined;
  #readersNeverBlock = false;
  #cancelled = false;
  /** Set while a deferred transaction has run nothing, and so holds no lock. */
  #holdsNoLock = false;

  constructor(
    private readonly driver: Driver,
    private readonly settings: Settings,
  ) {
    super();
    this.#main = new Handle(driver, settings);
    this.holdsDatabase = this.#main.native.memory;
    this.#begin = control(`BEGIN ${(settings.transactionMode ?? 'immediate').toUpperCase()}`);
  }

  /** Resolves to the library's version. */
  async initialize(): Promise<string> {
    const { native } = this.#main;
    return await this.#untilUnlocked(() => {
      this.#main.initialize();
      this.#readersNeverBlock = valueOf(native, 'PRAGMA journal_mode') === 'wal';
      return valueOf(native, 'SELECT sqlite_version()') as string;
    });
  }

  override get inTransaction(): boolean {
    return this.#main.native.inTransaction;
  }

  execute(statement: Statement, params: readonly unknown[]): MaybePromise<Result> {
    const heldNoLock = this.#holdsNoLock;
    this.#holdsNoLock = false;
    let result: Result | undefined;
    try {
      result = this.#attempt(statement, params);
    } catch (error) {
      // A transaction that has read and now wants to write would wait for a writer that waits for it.
      if (!isBusy(error) || !(statement === COMMIT || heldNoLock || !this.inTransaction)) throw error;
      const again = this.#untilUnlocked(() => this.#attempt(statement, params));
      return again.then((later) => later ?? this.#runScript(statement.sql));
    }
    return result ?? this.#runScript(statement.sql);
  }

  override executeMany(
    statement: Statement,
    paramRows: readonly (readonly unknown[])[],
  ): MaybePromise<Result[]> {
    const heldNoLock = this.#holdsNoLock;
    this.#holdsNoLock = false;
    const attempt = (): Result[] => {
      for (const cursor of this.#blocking) cursor.buffer();
      return this.#main.executeMany(statement, paramRows);
    };
    try {
      return attempt();
    } catch (error) {
      // Nothing has been written: in a transaction only the first row can meet a lock.
      if (isBusy(error) && (heldNoLock || !this.inTransaction)) return this.#untilUnlocked(attempt);
      throw error;
    }
  }

  override command(sql: string): MaybePromise<unknown> {
    return this.execute(control(sql), []);
  }

  /** Every SQLite transaction is serializable, which satisfies any level. */
  override begin(): MaybePromise<unknown> {
    const begun = this.execute(this.#begin, []);
    this.#holdsNoLock = this.settings.transactionMode === 'deferred';
    return begun;
  }

  override commit(): MaybePromise<unknown> {
    return this.execute(COMMIT, []);
  }

  /** Some errors, such as a full disk, have rolled the transaction back already. */
  override rollback(): MaybePromise<unknown> {
    return this.inTransaction ? super.rollback() : undefined;
  }

  /** The driver cannot be interrupted, so this ends only a wait for a lock. */
  override async cancel(): Promise<void> {
    this.#cancelled = true;
  }

  override openCursor(
    statement: Statement,
    params: readonly unknown[],
    inTransaction: boolean,
  ): MaybePromise<Cursor> {
    if (inTransaction) return this.#openOnMain(statement, params);
    return (
      this.#openCursorApart(statement, params) ??
      this.#untilUnlocked(() => this.#openOnMain(statement, params))
    );
  }

  /** Reads committed rows while this connection is in another task's transaction. */
  readBeside(statement: Statement, params: readonly unknown[]): Result | undefined {
    if (!this.#readersNeverBlock || statement.kind === 'write') return undefined;
    try {
      const reader = (this.#reader ??= this.#openReader());
      const onlyReads = statement.kind === 'select' || reader.onlyReads(statement.sql);
      return onlyReads ? reader.execute(statement, params) : undefined;
    } catch {
      // The main handle may know more, such as a temporary table. If not, it reports the error.
      return undefined;
    }
  }

  close(): void {
    for (const cursor of [...this.#blocking, ...this.#apart]) cursor.interrupt();
    this.#readersNeverBlock = false;
    this.#reader?.native.close();
    this.#main.native.close();
  }

  #attempt(statement: Statement, params: readonly unknown[]): Result | undefined {
    if (this.#blocking.size > 0 && !this.#onlyReads(statement)) {
      for (const cursor of this.#blocking) cursor.buffer();
    }
    return this.#main.execute(statement, params);
  }

  #onlyReads({ kind, sql }: Statement): boolean {
    return kind === 'select' || (kind === 'raw' && !sql.includes(';') && this.#main.onlyReads(sql));
  }

  /** A script that meets a lock is not tried again, since a part of it has run. */
  #runScript(sql: string): Result {
    this.#main.native.exec(sql);
    return { rows: [], rowCount: 0, columns: [] };
  }

  #openOnMain(statement: Statement, params: readonly unknown[]): Cursor {
    const cursor = new SqliteCursor(this.#main.iterate(statement, params), (done) =>
      this.#blocking.delete(done),
    );
    this.#blocking.add(cursor);
    return cursor;
  }

  /** A cursor on a handle of its own sees one snapshot, and lets the loop write. */
  #openCursorApart(statement: Statement, params: readonly unknown[]): Cursor | undefined {
    if (!this.#readersNeverBlock) return undefined;
    let handle: Handle | undefined;
    try {
      const { native } = (handle = this.#openReader());
      const cursor = new SqliteCursor(handle.iterate(statement, params), (done) => {
        if (this.#apart.delete(done)) native.close();
      });
      this.#apart.add(cursor);
      return cursor;
    } catch {
      handle?.native.close();
      return undefined;
    }
  }

  #openReader(): Handle {
    const handle = new Handle(this.driver, this.settings);
    try {
      handle.initialize();
      return handle;
    } catch (error) {
      handle.native.close();
      throw error;
    }
  }

  /** Tries again on a timer, so that the holder of the lock can finish even if it is in this process. */
  async #untilUnlocked<T>(attempt: () => T): Promise<T> {
    const deadline = performance.now() + (this.settings.timeout ?? DEFAULT_TIMEOUT);
    this.#cancelled = false;
    for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      try {
        return attempt();
      } catch (error) {
        if (!isBusy(error) || performance.now() >= deadline) throw error;
        await new Promise((resolve) => setTimeout(resolve, pause * (0.5 + Math.random())));
        if (this.#cancelled) throw error;
      }
    }
  }
}

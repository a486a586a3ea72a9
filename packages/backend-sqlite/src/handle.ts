import { StatementCache, type Result, type Statement } from '@plectrum/core/backend';
import Database from 'better-sqlite3';
import type { Running } from './cursor.js';
import { registerFunctions } from './functions/index.js';
import type { Settings } from './settings.js';

/** A prepared statement, with what the driver would be asked about it on every run. */
interface Prepared {
  readonly native: Database.Statement<unknown[], unknown[]>;
  readonly returnsRows: boolean;
  /** The statement for which the next two were worked out. */
  statement: Statement | undefined;
  bigIntegers: boolean;
  wantsColumns: boolean;
}

const MOST_ARGUMENTS = 1000;
const NO_ROWS: unknown[][] = Object.freeze([]) as never;

/** The driver binds every number as a float, with which `? / 2` and `? || ''` give other answers. */
function bindable(value: unknown): unknown {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  return typeof value === 'boolean' ? BigInt(value) : value;
}

const asRows = (row: unknown[] | undefined): unknown[][] => (row === undefined ? [] : [row]);

/** Leaves a bigint only where a number would not be exact. */
function narrow(row: unknown[]): unknown[] {
  for (let at = 0; at < row.length; at++) {
    if (typeof row[at] === 'bigint' && Number.isSafeInteger(Number(row[at]))) row[at] = Number(row[at]);
  }
  return row;
}

/** One open database of the driver, with its functions and prepared statements. Everything here is synchronous. */
export class Handle {
  readonly native: Database.Database;
  readonly #cache: StatementCache<Prepared>;

  constructor(private readonly settings: Settings) {
    // The driver's own wait for a lock would block the event loop.
    this.native = new Database(settings.name, { ...settings.options, timeout: 0 });
    this.#cache = new StatementCache(settings.statementCacheSize);
    registerFunctions(this.native);
  }

  /** Applies the settings. It may find the file locked, and can then be called again. */
  initialize(): void {
    const { native, settings } = this;
    const isNew = !native.memory && !native.readonly && native.pragma('page_count', { simple: true }) === 0;
    if (isNew) native.pragma('journal_mode = WAL');
    native.pragma('foreign_keys = ON');
    if (settings.initCommand) native.exec(settings.initCommand);
  }

  /** Runs one statement. Gives `undefined`, having run nothing, if raw SQL is a script instead. */
  execute(statement: Statement, params: readonly unknown[]): Result | undefined {
    if (statement.kind === 'raw') return this.#executeRaw(statement, params);
    const { sql } = statement;
    let prepared = this.#cache.get(sql);
    if (prepared === undefined) {
      prepared = this.#prepare(sql);
      if (this.#cache.accepts(sql)) this.#cache.set(sql, prepared);
    }
    return this.#run(prepared, statement, params);
  }

  /** Whether `sql` is a query that changes nothing, not even the state of its connection. */
  onlyReads(sql: string): boolean {
    return /^\s*(select|with)\b/i.test(sql) && this.native.prepare(sql).readonly;
  }

  /** Starts a statement of its own, since a cached one cannot run again while it is being read. */
  iterate(statement: Statement, params: readonly unknown[]): Running {
    const prepared = this.#prepare(statement.sql);
    this.#adapt(prepared, statement);
    const columns = prepared.wantsColumns ? prepared.native.columns() : undefined;
    const rows = prepared.native.iterate(params.map(bindable));
    if (!prepared.bigIntegers) return { rows, columns };
    const next = (): IteratorResult<unknown[]> => {
      const step = rows.next();
      if (!step.done) narrow(step.value);
      return step;
    };
    return { rows: { next, return: () => rows.return!() }, columns };
  }

  // Raw SQL is prepared each time: a pragma takes effect then, and `SELECT *` may have other columns by now.
  #executeRaw(statement: Statement, params: readonly unknown[]): Result | undefined {
    let prepared: Prepared;
    try {
      prepared = this.#prepare(statement.sql);
    } catch (error) {
      const isScript =
        error instanceof RangeError && /more than one statement|no statements/.test(error.message);
      if (isScript && params.length === 0) return undefined;
      throw error;
    }
    return this.#run(prepared, statement, params);
  }

  #prepare(sql: string): Prepared {
    const native = this.native.prepare<unknown[], unknown[]>(sql);
    if (native.reader) native.raw();
    return {
      native,
      returnsRows: native.reader,
      statement: undefined,
      bigIntegers: false,
      wantsColumns: false,
    };
  }

  /** Integers as bigints are slow, so only statements that may meet one past 2^53 ask for them. */
  #adapt(prepared: Prepared, statement: Statement): void {
    prepared.statement = statement;
    prepared.wantsColumns =
      statement.kind === 'raw' || statement.fields.some(({ kind }) => kind === 'unknown');
    // Any other field refuses an integer past 2^53, which it can tell from the rounded one.
    const mayBeLarge = prepared.wantsColumns || statement.fields.some(({ kind }) => kind === 'bigint');
    prepared.bigIntegers = prepared.returnsRows && mayBeLarge;
    prepared.native.safeIntegers(prepared.bigIntegers);
  }

  #run(prepared: Prepared, statement: Statement, params: readonly unknown[]): Result {
    if (prepared.statement !== statement) this.#adapt(prepared, statement);
    // The driver reads arguments faster than an array, but the stack holds only so many.
    const values = params.length <= MOST_ARGUMENTS ? params.map(bindable) : [params.map(bindable)];
    if (prepared.returnsRows) {
      const rows = statement.atMostOneRow
        ? asRows(prepared.native.get(...values))
        : prepared.native.all(...values);
      if (prepared.bigIntegers) rows.forEach(narrow);
      const columns = prepared.wantsColumns ? prepared.native.columns() : undefined;
      return { rows, rowCount: rows.length, lastInsertId: undefined, columns };
    }
    const { changes, lastInsertRowid } = prepared.native.run(...values);
    const lastInsertId = Number.isSafeInteger(lastInsertRowid) ? lastInsertRowid : this.#exactLastInsertId();
    return { rows: NO_ROWS, rowCount: changes, lastInsertId, columns: undefined };
  }

  #exactLastInsertId(): bigint {
    return this.native.prepare('SELECT last_insert_rowid()').pluck().safeIntegers().get() as bigint;
  }
}

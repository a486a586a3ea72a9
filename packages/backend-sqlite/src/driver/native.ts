// What this backend asks of a SQLite library. better-sqlite3 has this form, and node:sqlite is adapted to it.
import type { ResultColumn } from '@plectrum/core/backend';
import type { SqlAggregate } from '../dialect/functions/aggregates.js';
import type { SqlFunction } from '../dialect/functions/index.js';

/** What a statement that returns no rows has done. */
export interface RunResult {
  readonly changes: number;
  readonly lastInsertRowid: number | bigint;
}

/** A prepared statement. Its values come as arguments, or as one array. */
export interface NativeStatement<Row = unknown> {
  /** Whether it returns rows. */
  readonly reader: boolean;
  /** Whether it leaves the database as it is. */
  readonly readonly: boolean;
  /** Gives rows as arrays. */
  raw(): NativeStatement<unknown[]>;
  /** Gives only the first cell of each row. */
  pluck(): NativeStatement;
  /** Gives integers as bigints. */
  safeIntegers(on?: boolean): this;
  columns(): ResultColumn[];
  run(...values: unknown[]): RunResult;
  get(...values: unknown[]): Row | undefined;
  all(...values: unknown[]): Row[];
  iterate(...values: unknown[]): Iterator<Row>;
}

/** How a function of SQL is called. */
export interface FunctionOptions {
  readonly deterministic?: boolean;
  readonly directOnly?: boolean;
  readonly varargs?: boolean;
  readonly safeIntegers: boolean;
}

/** An aggregate, of which only `step` is required. */
export type AggregateOptions = FunctionOptions &
  Partial<Omit<SqlAggregate, 'step'>> & { step(state: unknown, ...values: unknown[]): unknown };

/** An open database. It never waits for a lock, which would block the event loop. */
export interface NativeDatabase {
  readonly memory: boolean;
  readonly readonly: boolean;
  readonly inTransaction: boolean;
  /** Throws a `RangeError` unless `sql` is one statement. */
  prepare(sql: string): NativeStatement;
  exec(sql: string): unknown;
  function(name: string, options: FunctionOptions, body: SqlFunction): unknown;
  aggregate(name: string, options: AggregateOptions): unknown;
  close(): unknown;
}

/** How a file is opened. Further options are the library's own. */
export interface OpenOptions {
  readonly readonly?: boolean;
  readonly fileMustExist?: boolean;
  readonly [option: string]: unknown;
}

/** A SQLite library. */
export interface Driver {
  /** Whether rows are read faster through an aggregate than from a statement. */
  readonly gathersRows: boolean;
  /** Why it cannot run here, if it cannot. */
  obstacle(): string | undefined;
  open(name: string, options: OpenOptions): NativeDatabase;
}

/** The one value that a query gives. */
export function valueOf(native: NativeDatabase, sql: string): unknown {
  return native.prepare(sql).pluck().get();
}

/** Runs `work` in a transaction of its own, unless one is open. */
export function allOrNothing<T>(native: NativeDatabase, work: () => T): T {
  if (native.inTransaction) return work();
  native.exec('BEGIN IMMEDIATE');
  try {
    const result = work();
    native.exec('COMMIT');
    return result;
  } catch (error) {
    // Some errors have rolled it back already.
    if (native.inTransaction) native.exec('ROLLBACK');
    throw error;
  }
}

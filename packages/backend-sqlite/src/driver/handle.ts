import { StatementCache, type Result, type Statement } from '@plectrum/core/backend';
import { SQL_AGGREGATES } from '../dialect/functions/aggregates.js';
import { SQL_RANDOM_FUNCTIONS } from '../dialect/functions/django.js';
import { SQL_FUNCTIONS } from '../dialect/functions/index.js';
import type { Settings } from '../settings.js';
import type { Running } from './cursor.js';
import { Gatherer } from './gather.js';
import { ListedInserts } from './listed-insert.js';
import {
  allOrNothing,
  valueOf,
  type Driver,
  type NativeDatabase,
  type OpenOptions,
  type RunResult,
} from './native.js';
import { bindable, narrow, NO_ROWS, toArguments } from './values.js';

/** A prepared statement. It takes the arguments for the driver. */
type Prepared = (values: unknown[]) => Result;

const asRows = (row: unknown[] | undefined): unknown[][] => (row === undefined ? [] : [row]);

const wantsColumns = ({ kind, fields }: Statement): boolean =>
  kind === 'raw' || fields.some((field) => field.kind === 'unknown');

/** Integers as bigints are slow. Any other field refuses one past 2^53, which it can tell from the rounded one. */
const wantsBigIntegers = (statement: Statement): boolean =>
  wantsColumns(statement) || statement.fields.some(({ kind }) => kind === 'bigint' || kind === 'duration');

function resultOf(rows: unknown[][], bigIntegers: boolean, columns?: Result['columns']): Result {
  if (bigIntegers) rows.forEach(narrow);
  return { rows, rowCount: rows.length, lastInsertId: undefined, columns };
}

/** Whether two statements with the same SQL are read in the same way, as a rewritten one and its original are. */
const readAlike = (a: Statement, b: Statement): boolean =>
  a.atMostOneRow === b.atMostOneRow &&
  wantsColumns(a) === wantsColumns(b) &&
  wantsBigIntegers(a) === wantsBigIntegers(b);

function driverOptions({ options: { mode, ...options } }: Settings): OpenOptions {
  return {
    ...options,
    ...(mode === 'ro' ? { readonly: true } : {}),
    ...(mode === 'rw' ? { fileMustExist: true } : {}),
  };
}

function registerFunctions(native: NativeDatabase): void {
  const options = { deterministic: true, safeIntegers: true };
  for (const [name, body] of SQL_FUNCTIONS) native.function(name, { ...options, varargs: true }, body);
  for (const [name, body] of SQL_RANDOM_FUNCTIONS)
    native.function(name, { ...options, deterministic: false, varargs: true }, body);
  for (const [name, aggregate] of SQL_AGGREGATES) native.aggregate(name, { ...options, ...aggregate });
}

/** One open database of the driver, with its functions and prepared statements. Everything here is synchronous. */
export class Handle {
  readonly native: NativeDatabase;
  readonly #cache: StatementCache<{ statement: Statement; readonly run: Prepared }>;
  readonly #gatherer: Gatherer | undefined;
  readonly #listed: ListedInserts;

  constructor(
    driver: Driver,
    private readonly settings: Settings,
  ) {
    this.native = driver.open(settings.name!, driverOptions(settings));
    this.#cache = new StatementCache(settings.statementCacheSize);
    this.#gatherer = driver.gathersRows ? new Gatherer(this.native) : undefined;
    this.#listed = new ListedInserts(this.native);
    registerFunctions(this.native);
  }

  /** Applies the settings. It may find the file locked, and can then be called again. */
  initialize(): void {
    const { native, settings } = this;
    const isNew = !native.memory && !native.readonly && valueOf(native, 'PRAGMA page_count') === 0;
    if (isNew) valueOf(native, 'PRAGMA journal_mode = WAL');
    native.exec('PRAGMA foreign_keys = ON');
    if (settings.initCommand) native.exec(settings.initCommand);
  }

  /** Runs one statement. Gives `undefined`, having run nothing, if raw SQL is a script instead. */
  execute(statement: Statement, params: readonly unknown[]): Result | undefined {
    if (statement.kind === 'raw') return this.#executeRaw(statement, params);
    return this.#cached(statement)(toArguments(params));
  }

  /** Runs a statement for each row of parameters. Outside a transaction, it commits all of them or none. */
  executeMany(statement: Statement, paramRows: readonly (readonly unknown[])[]): Result[] {
    const listed = this.#listed.run(statement, paramRows);
    if (listed) return listed;
    const run = this.#cached(statement);
    return allOrNothing(this.native, () => paramRows.map((params) => run(toArguments(params))));
  }

  /** Whether `sql` is a query that changes nothing, not even the state of its connection. */
  onlyReads(sql: string): boolean {
    return /^\s*(select|with)\b/i.test(sql) && this.native.prepare(sql).readonly;
  }

  /** Starts a statement of its own, since a cached one cannot run again while it is being read. */
  iterate(statement: Statement, params: readonly unknown[]): Running {
    const bigIntegers = wantsBigIntegers(statement);
    const native = this.native.prepare(statement.sql).raw().safeIntegers(bigIntegers);
    const columns = wantsColumns(statement) ? native.columns() : undefined;
    const rows = native.iterate(params.map(bindable));
    if (!bigIntegers) return { rows, columns };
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
      prepared = this.#prepare(statement);
    } catch (error) {
      // Under Jest, the library's RangeError is not the class of that name here.
      const { name, message } = error as Error;
      const isScript = name === 'RangeError' && /more than one statement|no statements/.test(message);
      if (isScript && params.length === 0) return undefined;
      throw error;
    }
    return prepared(toArguments(params));
  }

  #cached(statement: Statement): Prepared {
    const { sql } = statement;
    const known = this.#cache.get(sql);
    if (known?.statement === statement) return known.run;
    if (known && readAlike(known.statement, statement)) {
      known.statement = statement;
      return known.run;
    }
    const run = this.#prepare(statement);
    this.#cache.delete(sql);
    if (this.#cache.accepts(sql)) this.#cache.set(sql, { statement, run });
    return run;
  }

  #prepare(statement: Statement): Prepared {
    const { sql, kind, fields, atMostOneRow } = statement;
    const [described, bigIntegers] = [wantsColumns(statement), wantsBigIntegers(statement)];
    const gather =
      kind === 'select' && !described && this.#gatherer?.prepare(sql, fields.length, bigIntegers);
    if (gather) return (values) => resultOf(gather(values), bigIntegers);
    const native = this.native.prepare(sql);
    if (!native.reader) return (values) => this.#written(native.run(...values));
    const reader = native.raw().safeIntegers(bigIntegers);
    return (values) => {
      const rows = atMostOneRow ? asRows(reader.get(...values)) : reader.all(...values);
      return resultOf(rows, bigIntegers, described ? native.columns() : undefined);
    };
  }

  #written({ changes, lastInsertRowid }: RunResult): Result {
    const lastInsertId = Number.isSafeInteger(lastInsertRowid) ? lastInsertRowid : this.#exactLastInsertId();
    return { rows: NO_ROWS, rowCount: changes, lastInsertId, columns: undefined };
  }

  #exactLastInsertId(): bigint {
    return this.native.prepare('SELECT last_insert_rowid()').pluck().safeIntegers().get() as bigint;
  }
}

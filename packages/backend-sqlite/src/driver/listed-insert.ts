// One INSERT with a list of rows costs less than one for each. RETURNING would cost more than that saves, so the
// keys are counted back from the last, in the tables where that is certain to be right.
import { StatementCache, type InsertIntent, type Result, type Statement } from '@plectrum/core/backend';
import { MOST_PARAMETERS } from '../dialect/features.js';
import { allOrNothing, type NativeDatabase, type NativeStatement } from './native.js';
import { bindable, NO_ROWS } from './values.js';

/** Below this, preparing another statement costs more than it saves. */
const FEWEST_ROWS = 100;
/** A long statement takes megabytes. This is enough for the two checks, and for lists of three lengths. */
const KEPT_STATEMENTS = 5;

/** A trigger could insert further rows or skip some, and so could a table's own ON CONFLICT. */
const IS_PLAIN_TABLE = `
  SELECT count(*) = 1 AND min(type = 'table' AND sql NOT LIKE 'CREATE VIRTUAL%' AND sql NOT LIKE '%CONFLICT%')
  FROM (SELECT type, tbl_name, sql FROM sqlite_schema UNION ALL SELECT type, tbl_name, sql FROM sqlite_temp_schema)
  WHERE type <> 'index' AND tbl_name = ? COLLATE NOCASE`;

type ParamRows = readonly (readonly unknown[])[];

/** Runs the one-row inserts of one database as lists. */
export class ListedInserts {
  readonly #cache = new StatementCache<NativeStatement>(KEPT_STATEMENTS);

  constructor(private readonly native: NativeDatabase) {}

  /** Inserts all the rows or none. Gives `undefined`, having done nothing, if they have to go one by one. */
  run({ sql, insert }: Statement, paramRows: ParamRows): Result[] | undefined {
    if (insert === undefined || paramRows.length < FEWEST_ROWS) return undefined;
    const tuple = `(${insert.fields.map(() => '?').join(', ')})`;
    // A conflict, a returned column, a subclass or a query wrapper would each have made it another text.
    const isPlain = sql === `INSERT INTO ${insert.table} (${insert.columnList}) VALUES ${tuple}`;
    if (!isPlain || !this.#numbersInSequence(insert)) return undefined;
    const size = Math.floor(MOST_PARAMETERS / paramRows[0].length);
    const results: Result[] = [];
    const insertAll = (): void => {
      for (let at = 0; at < paramRows.length; at += size)
        this.#insert(sql, tuple, paramRows.slice(at, at + size), results);
    };
    // Inside a transaction, SQLite writes a second journal for each statement.
    if (paramRows.length <= size) insertAll();
    else allOrNothing(this.native, insertAll);
    return results;
  }

  /** Whether each new row gets the largest key so far plus one, as a number. */
  #numbersInSequence({ table, tableName }: InsertIntent): boolean {
    const ask = (sql: string, ...values: unknown[]): boolean =>
      this.#prepared(sql, () => sql)
        .pluck()
        .get(...values) === 1;
    try {
      return (
        ask(IS_PLAIN_TABLE, tableName) && ask(`SELECT coalesce(abs(max(_rowid_)), 0) < 1e15 FROM ${table}`)
      );
    } catch {
      return false; // It is WITHOUT ROWID, or the insert will meet the same error.
    }
  }

  #prepared(key: string, write: () => string): NativeStatement {
    const known = this.#cache.get(key);
    if (known) return known;
    const statement = this.native.prepare(write());
    this.#cache.set(key, statement);
    return statement;
  }

  #insert(sql: string, tuple: string, paramRows: ParamRows, results: Result[]): void {
    const count = paramRows.length;
    const statement = this.#prepared(`${count} ${sql}`, () => sql + `, ${tuple}`.repeat(count - 1));
    const values = new Array<unknown>(count * paramRows[0].length);
    let filled = 0;
    for (const params of paramRows) for (const value of params) values[filled++] = bindable(value);
    // This says nothing of rows that bring their own keys, and nobody asks about those.
    const last = statement.run(...values).lastInsertRowid as number;
    for (let back = count - 1; back >= 0; back--)
      results.push({ rows: NO_ROWS, rowCount: 1, lastInsertId: last - back, columns: undefined });
  }
}

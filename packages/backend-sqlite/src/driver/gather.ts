// better-sqlite3 fills a row's array through V8's API, cell by cell, which takes longer than the query. It hands the
// arguments of an aggregate to JavaScript in one call, and converts them just the same.
import type { NativeDatabase, NativeStatement } from './native.js';

/** SQLite's limit on the arguments of a function. */
const MOST_COLUMNS = 1000;

/** Runs a query with its parameters, and gives its rows. */
export type Gather = (values: unknown[]) => unknown[][];

const nameFor = (bigIntegers: boolean): string => (bigIntegers ? 'plectrum_gather_big' : 'plectrum_gather');

/** Reads the queries of one database through an aggregate. */
export class Gatherer {
  #rows: unknown[][] = [];

  constructor(private readonly native: NativeDatabase) {
    const step = (_total: unknown, ...row: unknown[]): void => void this.#rows.push(row);
    for (const safeIntegers of [false, true])
      native.aggregate(nameFor(safeIntegers), { step, varargs: true, directOnly: true, safeIntegers });
  }

  /** Prepares a query of so many columns. Gives `undefined` if it has to be read in the driver's way. */
  prepare(sql: string, columnCount: number, bigIntegers: boolean): Gather | undefined {
    if (columnCount === 0 || columnCount > MOST_COLUMNS) return undefined;
    const columns = Array.from({ length: columnCount }, (_, at) => `c${at}`).join(', ');
    // SQLite keeps a subquery's order under any aggregate but its own COUNT, MIN and MAX.
    const outer = `SELECT ${nameFor(bigIntegers)}(${columns}) FROM "plectrum rows"`;
    let statement: NativeStatement;
    try {
      statement = this.native.prepare(`WITH "plectrum rows"(${columns}) AS (${sql}\n) ${outer}`).pluck();
    } catch {
      // A query wrapper may have rewritten it. If it is wrong in itself, preparing it plainly says how.
      return undefined;
    }
    return (values) => {
      try {
        statement.get(...values);
        return this.#rows;
      } finally {
        this.#rows = [];
      }
    };
  }
}

// node:sqlite runs the first of several statements, and binds NULL for a missing value. This refuses both.
import type { ResultColumn } from '@plectrum/core/backend';
import type { NativeStatement, RunResult } from './native.js';

/** A statement of node:sqlite, once it gives its rows as arrays. */
export interface StatementSync {
  readonly sourceSQL: string;
  setReadBigInts(on: boolean): void;
  setReturnArrays(on: boolean): void;
  columns(): ResultColumn[];
  run(...values: unknown[]): { changes: number | bigint; lastInsertRowid: number | bigint };
  get(...values: unknown[]): unknown[] | undefined;
  all(...values: unknown[]): unknown[][];
  iterate(...values: unknown[]): Iterator<unknown[]>;
}

/** Comments, quoted text, words and named parameters, and then any other sign. */
const TOKEN = /--.*|\/\*[^]*?(?:\*\/|$)|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|[?:@]?[\w$\u0080-\uffff]+|[^\s;]/g;
const CHANGES_ROWS = /^(insert|update|delete|replace|with)$/i;

const tokensOf = (sql: string): string[] =>
  (sql.match(TOKEN) ?? []).filter((token) => !/^(--|\/\*)/.test(token));

const isBindable = (value: unknown): boolean =>
  value === null || value instanceof Uint8Array || ['string', 'bigint', 'number'].includes(typeof value);

/** A statement of node:sqlite that behaves as one of better-sqlite3 does. */
export class NodeStatement implements NativeStatement {
  readonly reader: boolean;
  readonly #statement: StatementSync;
  readonly #changesRows: boolean;
  readonly #positions: number;
  readonly #names: readonly string[];
  #plucks = false;
  #bigIntegers = false;

  constructor(
    private readonly sql: string,
    private readonly prepare: (sql: string) => StatementSync,
  ) {
    const tokens = tokensOf(sql);
    if (tokens.length === 0) throw new RangeError('The SQL contains no statements');
    this.#statement = prepare(sql);
    if (sql.includes(';') && tokensOf(this.#statement.sourceSQL).length < tokens.length)
      throw new RangeError('The SQL contains more than one statement');
    this.#statement.setReturnArrays(true);
    // Otherwise it throws for an integer past 2^53, which the field that reads it has a better error for.
    this.#statement.setReadBigInts(true);
    this.reader = this.#statement.columns().length > 0;
    this.#changesRows = CHANGES_ROWS.test(tokens[0]);
    this.#positions = tokens.filter((token) => token === '?').length;
    this.#names = tokens.filter((token) => /^[?:@$]./.test(token)).map((token) => token.slice(1));
  }

  /** The library does not say, but the statement's program does: it begins no transaction that writes. */
  get readonly(): boolean {
    const program = this.prepare(`EXPLAIN ${this.sql}`);
    program.setReturnArrays(true);
    return !program.all().some(([, opcode, , writes]) => opcode === 'Transaction' && writes !== 0);
  }

  raw(): NativeStatement<unknown[]> {
    this.#plucks = false;
    return this as NativeStatement<unknown[]>;
  }

  pluck(): this {
    this.#plucks = true;
    return this;
  }

  safeIntegers(on = true): this {
    this.#bigIntegers = on;
    return this;
  }

  columns(): ResultColumn[] {
    return this.#statement.columns();
  }

  run(...values: unknown[]): RunResult {
    const { changes, lastInsertRowid } = this.#statement.run(...this.#checked(values));
    // After any other statement, the count is still that of the last write.
    return { changes: this.#changesRows ? Number(changes) : 0, lastInsertRowid: Number(lastInsertRowid) };
  }

  get(...values: unknown[]): unknown {
    // `get` ignores an error of the commit that follows the row, such as a broken deferred key.
    return this.all(...values)[0];
  }

  all(...values: unknown[]): unknown[] {
    return this.#statement.all(...this.#checked(values)).map((row) => this.#read(row));
  }

  iterate(...values: unknown[]): Iterator<unknown> {
    const rows = this.#statement.iterate(...this.#checked(values));
    return {
      next: () => {
        const { done, value } = rows.next();
        return done ? { done, value: undefined } : { done, value: this.#read(value) };
      },
      return: () => rows.return!(),
    };
  }

  #read(row: unknown[]): unknown {
    for (let at = 0; at < row.length; at++) {
      const cell = row[at];
      if (typeof cell === 'bigint') row[at] = this.#bigIntegers ? cell : Number(cell);
      else if (cell instanceof Uint8Array) row[at] = Buffer.from(cell.buffer, cell.byteOffset, cell.length);
    }
    return this.#plucks ? row[0] : row;
  }

  #checked(given: unknown[]): unknown[] {
    const values = Array.isArray(given[0]) && given.length === 1 ? (given[0] as unknown[]) : given;
    const named = this.#names.length > 0 ? Object(values[0]) : undefined;
    const missing = this.#names.find((name) => !Object.hasOwn(named, name));
    if (missing !== undefined) throw new RangeError(`Missing named parameter "${missing}"`);
    const positional = (named ? values.slice(1) : values).map((value) => value ?? null);
    if (positional.length !== this.#positions)
      throw new RangeError(
        `The statement takes ${this.#positions} values, and was given ${positional.length}`,
      );
    if (!positional.every(isBindable))
      throw new TypeError('SQLite can only bind numbers, strings, bigints, bytes and null');
    return named ? [named, ...positional] : positional;
  }
}

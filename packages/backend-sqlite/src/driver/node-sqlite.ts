// node:sqlite, which Bun has too, in the form that the rest of the driver expects.
import { existsSync } from 'node:fs';
import type { SqlFunction } from '../dialect/functions/index.js';
import { MEMORY } from '../settings.js';
import type { AggregateOptions, Driver, FunctionOptions, NativeDatabase, OpenOptions } from './native.js';
import { NodeStatement, type StatementSync } from './node-statement.js';

/** The typings of Node 20 lack the module. */
interface DatabaseSync {
  readonly isTransaction: boolean;
  prepare(sql: string): StatementSync;
  exec(sql: string): void;
  function(name: string, options: object, body: SqlFunction): void;
  aggregate(name: string, options: object): void;
  close(): void;
}

interface SqliteModule {
  DatabaseSync: new (name: string, options?: { readOnly: boolean }) => DatabaseSync;
}

/** SQLite's result code for a file that it cannot open. */
const CANTOPEN = 14;

// An import would fail on Node 20, and would make Node 22 warn those who use the other driver.
const load = (): SqliteModule | undefined =>
  process.getBuiltinModule('node:sqlite') as SqliteModule | undefined;

class NodeDatabase implements NativeDatabase {
  readonly memory: boolean;
  readonly readonly: boolean;
  readonly #database: DatabaseSync;
  #isOpen = true;

  constructor(name: string, { readonly = false, fileMustExist = false }: OpenOptions) {
    this.memory = name === MEMORY;
    this.readonly = readonly;
    if (fileMustExist && !this.memory && !existsSync(name))
      throw Object.assign(new Error('unable to open database file'), { errcode: CANTOPEN });
    this.#database = new (load()!.DatabaseSync)(name, { readOnly: readonly });
  }

  get inTransaction(): boolean {
    return this.#isOpen && this.#database.isTransaction;
  }

  prepare(sql: string): NodeStatement {
    return new NodeStatement(sql, (text) => this.#database.prepare(text));
  }

  exec(sql: string): void {
    this.#database.exec(sql);
  }

  function(name: string, { safeIntegers, ...options }: FunctionOptions, body: SqlFunction): void {
    this.#database.function(name, { ...options, useBigIntArguments: safeIntegers }, body);
  }

  aggregate(name: string, { safeIntegers, ...options }: AggregateOptions): void {
    this.#database.aggregate(name, { ...options, useBigIntArguments: safeIntegers });
  }

  close(): void {
    if (this.#isOpen) this.#database.close();
    this.#isOpen = false;
  }
}

/** Early versions lack methods, Deno's lacks SQLite's maths, and Node 22's cuts text short at its first NUL. */
function isSound({ DatabaseSync }: SqliteModule): boolean {
  const database = new DatabaseSync(':memory:');
  try {
    const statement = database.prepare(
      "SELECT 'a' || char(0) || 'b', sqlite_compileoption_used('ENABLE_MATH_FUNCTIONS')",
    );
    if (database.isTransaction !== false || !database.aggregate || !statement.setReturnArrays) return false;
    statement.setReturnArrays(true);
    const [text, hasMaths] = statement.get()!;
    return text === 'a\0b' && hasMaths === 1;
  } finally {
    database.close();
  }
}

/** The SQLite that is built into the runtime. */
export const nodeSqlite: Driver = {
  gathersRows: false,

  obstacle() {
    const sqlite = load();
    if (sqlite && isSound(sqlite)) return undefined;
    const fault = sqlite ? 'has a node:sqlite that is incomplete, or cuts text short' : 'has no node:sqlite';
    return `This runtime ${fault}. That driver needs a recent Node 24 or later, or Bun.`;
  },

  open: (name, options) => new NodeDatabase(name, options),
};

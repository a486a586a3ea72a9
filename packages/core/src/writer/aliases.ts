import { splitTableName, type DatabaseOperations } from '../dialect/index.js';
import type { CommonTable, TableSource } from '../planner/index.js';

/**
 * Names the tables of one statement. The first table of a query keeps its own name, which raw SQL may use, and so
 * does a join that raw SQL names, unless an enclosing query has taken it. The others get short names, which no database will cut.
 */
export class Aliases {
  readonly #bySource = new Map<TableSource, string>();
  /** The bare names that the queries being written have taken. */
  readonly #taken: string[] = [];
  readonly #commonTables: CommonTable[] = [];
  #count = 0;

  constructor(readonly operations: DatabaseOperations) {}

  /** The quoted name of the table that a source reads, unless that is a query. */
  tableOf({ table }: TableSource): string | undefined {
    const name = this.#tableName(table);
    return name === undefined ? undefined : this.operations.quoteTable(name);
  }

  /** The name of a table in a `WITH`, unquoted. It would hide a real table of that name, so it is an unlikely one. */
  commonName(common: CommonTable): string {
    if (!this.#commonTables.includes(common)) this.#commonTables.push(common);
    return `plectrum_walk${this.#commonTables.indexOf(common) + 1}`;
  }

  /** The quoted name that qualifies a source's columns. */
  of(source: TableSource): string {
    return this.#bySource.get(source)!;
  }

  /** Names the sources of a query, and keeps those names from subqueries while `write` runs. */
  within<T>(sources: readonly TableSource[], write: () => T): T {
    const depth = this.#taken.length;
    sources.forEach((source, i) => this.#name(source, i === 0));
    const written = write();
    this.#taken.length = depth;
    return written;
  }

  #tableName(table: TableSource['table']): string | undefined {
    if (table.kind === 'model') return this.operations.tableName(table.meta);
    if (table.kind === 'common') return this.commonName(table.common);
    return table.kind === 'named' ? table.name : undefined;
  }

  #name(source: TableSource, isFirst: boolean): void {
    const name = this.#tableName(source.table);
    const bare = name && splitTableName(name).at(-1)!.name.toLowerCase();
    const keepsName =
      bare !== undefined &&
      (source.table.kind === 'named' ||
        (((isFirst && !source.hop) || source.keepsName) && !this.#taken.includes(bare)));
    if (keepsName) this.#taken.push(bare);
    if (this.#bySource.has(source)) return;
    this.#bySource.set(source, keepsName ? this.tableOf(source)! : this.#nextShortName());
  }

  /** `T1`, `T2` and so on, leaving out any that a table is really called. */
  #nextShortName(): string {
    this.#count++;
    while (this.#taken.includes(`t${this.#count}`)) this.#count++;
    return this.operations.quoteName(`T${this.#count}`);
  }
}

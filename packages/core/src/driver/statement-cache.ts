/** Longer statements are bulk writes and long lists, which seldom come again and would fill the server's memory. */
const LONGEST_CACHED = 20_000;

/** The prepared statements of one connection, by their SQL. The least recently used makes room for a new one. */
export class StatementCache<T> {
  readonly #entries = new Map<string, { statement: T; lastUse: number }>();
  #clock = 0;

  constructor(
    private readonly capacity: number,
    /** Frees a statement that has left the cache. */
    private readonly dispose?: (statement: T) => void,
  ) {}

  /** Whether `sql` is worth keeping. */
  accepts(sql: string): boolean {
    return this.capacity > 0 && sql.length <= LONGEST_CACHED;
  }

  /** The statement prepared for `sql`, which now counts as the most recently used. */
  get(sql: string): T | undefined {
    const entry = this.#entries.get(sql);
    if (entry === undefined) return undefined;
    entry.lastUse = ++this.#clock;
    return entry.statement;
  }

  /** Keeps a statement that the cache `accepts` and does not hold yet. */
  set(sql: string, statement: T): void {
    if (this.#entries.size >= this.capacity) this.#evictOne();
    this.#entries.set(sql, { statement, lastUse: ++this.#clock });
  }

  /** Frees the statement for `sql`, if there is one. */
  delete(sql: string): void {
    const entry = this.#entries.get(sql);
    if (entry === undefined) return;
    this.#entries.delete(sql);
    this.dispose?.(entry.statement);
  }

  /** Frees every statement. */
  clear(): void {
    for (const sql of this.#entries.keys()) this.delete(sql);
  }

  // A scan on a miss is cheap beside preparing, and spares every hit from reordering a list.
  #evictOne(): void {
    let oldest = { sql: '', lastUse: Infinity };
    for (const [sql, { lastUse }] of this.#entries) {
      if (lastUse < oldest.lastUse) oldest = { sql, lastUse };
    }
    this.delete(oldest.sql);
  }
}

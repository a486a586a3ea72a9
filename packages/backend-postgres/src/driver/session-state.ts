import pg from 'pg';

/** Settings of the server by name. The value of `search_path` is a list of quoted names. */
export type ServerSettings = ReadonlyMap<string, string>;

/** A pooler gives each client its own value of these, since the server announces them. */
const ANNOUNCED = [
  'client_encoding',
  'TimeZone',
  'DateStyle',
  'IntervalStyle',
  'standard_conforming_strings',
];

const SETS_FOR_SESSION =
  /(?:^|;)\s*set\s+(?:session\s+)?(?!local\b)(\w+)|\bset_config\s*\(\s*'(\w+)'[^;]*\bfalse\b/gi;

function assignment(scope: 'SESSION' | 'LOCAL', [name, value]: [string, string]): string {
  return `SET ${scope} ${name} = ${name === 'search_path' ? value : pg.escapeLiteral(value)}`;
}

/**
 * The settings that a connection must have. Behind a pooler each transaction may run in another session, which
 * other clients use too, so there they are made anew for each transaction and end with it.
 */
export class SessionState {
  readonly #lasting = new Map<string, string>();
  readonly #perTransaction = new Map<string, string>();

  constructor(wanted: ServerSettings = new Map(), isPooled = false) {
    for (const [name, value] of wanted) {
      (isPooled && !ANNOUNCED.includes(name) ? this.#perTransaction : this.#lasting).set(name, value);
    }
  }

  get isPerTransaction(): boolean {
    return this.#perTransaction.size > 0;
  }

  /** Whether a statement that went without the settings could reach what it must not. */
  get restrictsAccess(): boolean {
    return this.#perTransaction.has('role') || this.#perTransaction.has('search_path');
  }

  /** The statements for a new session. */
  forSession(): string[] {
    return [...this.#lasting].map((setting) => assignment('SESSION', setting));
  }

  /** The statements that follow BEGIN. They take no snapshot. */
  afterBegin(): string[] {
    return [...this.#perTransaction].map((setting) => assignment('LOCAL', setting));
  }

  /** The query that goes ahead of a statement outside a block, where SET LOCAL would draw a warning. */
  beforeStatement(): string {
    const calls = [...this.#perTransaction].map(
      ([name, value]) => `set_config('${name}', ${pg.escapeLiteral(value)}, true)`,
    );
    return `SELECT ${calls.join(', ')}`;
  }

  /** A setting that raw SQL has changed for the session is the program's from then on. */
  yieldTo(rawSql: string): void {
    for (const [, bySet, byFunction] of rawSql.matchAll(SETS_FOR_SESSION)) {
      const name = (bySet ?? byFunction).toLowerCase();
      this.#perTransaction.delete(name === 'schema' ? 'search_path' : name);
    }
  }
}

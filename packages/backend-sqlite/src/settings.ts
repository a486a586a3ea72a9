import type { DatabaseSettings, ResolvedSettings, SettingsRules } from '@plectrum/core/backend';

/** The settings of a SQLite database. `name` is the path of its file, or `':memory:'`. */
export interface SqliteSettings extends DatabaseSettings {
  /** The library. By default better-sqlite3, and `node:sqlite` where the binary of that does not load. */
  driver?: 'better-sqlite3' | 'node:sqlite';
  /** Milliseconds to wait for a lock that another connection holds. Default 5,000. */
  timeout?: number;
  /** When a transaction takes the write lock. Default `'immediate'`, at its start. */
  transactionMode?: 'deferred' | 'immediate' | 'exclusive';
}

export type Settings = ResolvedSettings<SqliteSettings>;

export const MEMORY = ':memory:';

export const RULES: SettingsRules = {
  schemes: ['sqlite', 'sqlite3'],
  extra: {
    driver: ['better-sqlite3', 'node:sqlite'],
    timeout: 'count',
    transactionMode: ['deferred', 'immediate', 'exclusive'],
  },
  options: {
    readonly: 'boolean',
    fileMustExist: 'boolean',
    // As in SQLite's own URIs.
    mode: ['ro', 'rw', 'rwc'],
    verbose: 'any',
    nativeBinding: 'any',
  },
  // SQLite has one writer at a time, and a database in memory lives only as long as its connection.
  pool: { min: 1, max: 1, maxAge: Infinity, healthChecks: false },
};

import type { Result, Statement } from '../dialect/index.js';
import type { DriverConnection } from '../driver/connection.js';
import type { ConnectionPool } from '../driver/pool.js';
import type { ResolvedSettings } from '../driver/settings.js';

/** A statement about to run, as query wrappers and the `plectrum.query` tracing channel see it. */
export interface QueryEvent {
  readonly alias: string;
  readonly vendor: string;
  readonly sql: string;
  /** The bound values, or a list of them for each row when `many` is set. */
  readonly params: readonly unknown[];
  readonly many: boolean;
}

/** Runs around each statement. It calls `next()` to run it, or `next(sql)` to run other text, or throws. */
export type QueryWrapper = (query: QueryEvent, next: (sql?: string) => Promise<void>) => unknown;

/** What a subclassed backend does as a connection passes from caller to caller. */
export interface ConnectionHooks {
  afterAcquire?(connection: DriverConnection): unknown;
  afterBegin?(connection: DriverConnection): unknown;
  beforeRelease?(connection: DriverConnection): unknown;
}

/** What sessions know of their database. The `DatabaseWrapper` is one. */
export interface SessionHost {
  readonly alias: string;
  readonly vendor: string;
  readonly settings: Pick<ResolvedSettings, 'pool' | 'statementTimeout' | 'isolationLevel'>;
  readonly pool: ConnectionPool;
  readonly queryWrappers: readonly QueryWrapper[];
  /** `undefined` when there is not one. */
  readonly connectionHooks: ConnectionHooks | undefined;
  /** Whether it has hooks, or is of a subclass of a backend. Either may act on who is calling. */
  readonly isCustomized: boolean;
  wrapError(error: unknown): Error;
  isRetryable(driverError: unknown): boolean;
  readWhileBusy?(statement: Statement, params: readonly unknown[]): Result | undefined;
}

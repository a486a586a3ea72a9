import { tracingChannel } from 'node:diagnostics_channel';
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Statement } from '../dialect/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { ImproperlyConfigured } from '../errors/index.js';
import type { Scope } from './scope.js';

/** A statement that ran, with its duration in milliseconds. */
export interface CapturedQuery {
  sql: string;
  params: readonly unknown[];
  duration: number;
}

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

const channel = tracingChannel<object, QueryEvent>('plectrum.query');

export function isObserved(db: DatabaseWrapper, scope: Scope | undefined): boolean {
  return db.queryWrappers.length > 0 || scope?.captures !== undefined || channel.hasSubscribers;
}

/** Calls `send` through the query wrappers, then the tracing channel and the captures. */
export function observe<T>(
  db: DatabaseWrapper,
  scope: Scope | undefined,
  { statement, params, many }: { statement: Statement; params: readonly unknown[]; many: boolean },
  send: (statement: Statement) => MaybePromise<T>,
): Promise<T> {
  const wrappers = db.queryWrappers;

  async function record(sql: string): Promise<T> {
    const entry = { sql, params, duration: 0 };
    for (const list of scope?.captures ?? []) list.push(entry);
    const start = performance.now();
    try {
      return await send(sql === statement.sql ? statement : { ...statement, sql });
    } finally {
      entry.duration = performance.now() - start;
    }
  }

  async function pass(index: number, sql: string): Promise<T> {
    const event = { alias: db.alias, vendor: db.vendor, sql, params, many };
    if (index === wrappers.length) return channel.tracePromise(() => record(sql), event);
    let outcome: Promise<T> | undefined;
    await wrappers[index](event, (text = sql) => {
      outcome = pass(index + 1, text);
      const done = outcome.then(() => {});
      // The error reaches the caller through `outcome`, even if the wrapper does not await this.
      done.catch(() => {});
      return done;
    });
    if (outcome === undefined) throw new ImproperlyConfigured('A query wrapper must call next(), or throw.');
    return outcome;
  }

  return pass(0, statement.sql);
}

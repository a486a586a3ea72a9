import type { Statement } from '../dialect/index.js';
import { ImproperlyConfigured } from '../errors/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { AsyncResource, tracingChannel } from '../support/runtime.js';
import type { QueryEvent, SessionHost } from './host.js';
import { ambientScope, blockOf, inScope, type AmbientScope } from './scope.js';

const channel = tracingChannel<object, QueryEvent>('plectrum.query');

/** Whether anything watches the statements of `db`. Nothing watches those of a connection's hooks. */
export function isObserved(db: SessionHost, scope: AmbientScope | undefined): boolean {
  const isWatched = db.queryWrappers.length > 0 || scope?.captures !== undefined || channel.hasSubscribers;
  return isWatched && !scope?.inHook;
}

/**
 * Whether a read must be sent by its own caller, and neither be merged with others nor be answered from a row read
 * ahead: code of the user's could tell the difference, or the caller's own statement would be refused.
 */
export function needsOwnStatement(db: SessionHost, scope: AmbientScope | undefined): boolean {
  if (db.queryWrappers.length > 0 || db.isCustomized || channel.hasSubscribers) return true;
  if (scope === undefined) return false;
  if (scope.signals?.aborted) return true;
  const block = blockOf(scope, db);
  if (block === undefined) return false;
  return block.state !== 'open' || block.failure !== undefined || !block.session.connection.usable;
}

/**
 * Calls `send` through the query wrappers, then the tracing channel and the captures.
 * It is given the scope in which the last wrapper called `next`, which may have a block of the wrapper's own.
 */
export function observe<T>(
  db: SessionHost,
  { statement, params, many }: { statement: Statement; params: readonly unknown[]; many: boolean },
  send: (statement: Statement, scope: AmbientScope | undefined) => MaybePromise<T>,
): Promise<T> {
  const wrappers = db.queryWrappers;

  async function record(sql: string, scope: AmbientScope | undefined): Promise<T> {
    const entry = { sql, params, duration: 0 };
    for (const list of scope?.captures ?? []) list.push(entry);
    const start = performance.now();
    try {
      return await send(sql === statement.sql ? statement : { ...statement, sql }, scope);
    } finally {
      entry.duration = performance.now() - start;
    }
  }

  async function pass(index: number, sql: string): Promise<T> {
    const event = { alias: db.alias, vendor: db.vendor, sql, params, many };
    if (index === wrappers.length) return channel.tracePromise(() => record(sql, ambientScope()), event);
    const caller = new AsyncResource('plectrum.wrapper');
    let outcome: Promise<T> | undefined;
    const next = (text = sql): Promise<void> => {
      // A wrapper's queue may call this from another task, whose transaction the statement must not join.
      const isOwnContext = ambientScope()?.wrapped === event;
      outcome = isOwnContext ? pass(index + 1, text) : caller.runInAsyncScope(() => pass(index + 1, text));
      const done = outcome.then(() => {});
      // The error reaches the caller through `outcome`, even if the wrapper does not await this.
      done.catch(() => {});
      return done;
    };
    await inScope({ wrapped: event }, () => wrappers[index](event, next));
    if (outcome === undefined) throw new ImproperlyConfigured('A query wrapper must call next(), or throw.');
    return outcome;
  }

  return pass(0, statement.sql);
}

import type { Signals } from '../driver/abort.js';
import type { ConnectionPool } from '../driver/pool.js';
import { AsyncLocalStorage } from '../support/runtime.js';
import type { QueryEvent, SessionHost } from './host.js';
import type { Block } from './session.js';

/** A statement that ran, with its duration in milliseconds. */
export interface CapturedQuery {
  sql: string;
  params: readonly unknown[];
  duration: number;
}

/** One call of `withRequest`. */
export interface RequestScope {
  /** The pools that it has needed so far. */
  readonly pools: Map<SessionHost, ConnectionPool>;
  ended: boolean;
}

/** One call of `withoutScopes`. Its list is emptied when it ends, since work that it began may outlive it. */
export interface Lifting {
  names: readonly string[];
  readonly enclosing: Lifting | undefined;
}

/** All that a query inherits from the calls around it. A scope never changes: an inner call makes a new one. */
export interface AmbientScope {
  /** The innermost block of any database. */
  readonly block: Block | undefined;
  /** The lists of the enclosing `captureQueries` calls. */
  readonly captures: readonly CapturedQuery[][] | undefined;
  readonly signals: Signals | undefined;
  readonly timeout: number | undefined;
  /** The databases written to so far, under `pinReadsAfterWrite`. */
  readonly written: Set<SessionHost> | undefined;
  /** Set while `updateOrCreate` inserts a row that another task may be inserting too. */
  readonly contested: boolean;
  /** The statement whose query wrapper is running. */
  readonly wrapped: QueryEvent | undefined;
  /** Set inside a hook of a connection. */
  readonly inHook: boolean;
  readonly request: RequestScope | undefined;
  readonly lifting: Lifting | undefined;
}

const EMPTY: AmbientScope = {
  block: undefined,
  captures: undefined,
  signals: undefined,
  timeout: undefined,
  written: undefined,
  contested: false,
  wrapped: undefined,
  inHook: false,
  request: undefined,
  lifting: undefined,
};

// The only one: each further AsyncLocalStorage slows every promise in the process.
const storage = new AsyncLocalStorage<AmbientScope | undefined>();

/** The scope of the running code. Queries in the same scope run under the same conditions. */
export function ambientScope(): AmbientScope | undefined {
  return storage.getStore();
}

// A thenable starts its query when `then` is called, so it is adopted while the scope is in force.
const start = <T>(fn: () => T | PromiseLike<T>): Promise<T> => Promise.resolve(fn());

/** Runs `fn` in the ambient scope with some changes. */
export function inScope<T>(changes: Partial<AmbientScope>, fn: () => T | PromiseLike<T>): Promise<T> {
  return storage.run({ ...(storage.getStore() ?? EMPTY), ...changes }, start<T>, fn);
}

/** Runs `fn` in a scope that was taken from `ambientScope` earlier. */
export function withScope<T>(scope: AmbientScope | undefined, fn: () => T): T {
  // Entering a scope switches on the hooks that slow every promise, which a program without any should not pay.
  return scope === storage.getStore() ? fn() : storage.run(scope, fn);
}

/** The innermost block of `db` in `scope`, whether or not it has ended. */
export function blockOf(scope: AmbientScope | undefined, db: SessionHost): Block | undefined {
  let block = scope?.block;
  while (block !== undefined && block.session.db !== db) block = block.enclosing;
  return block;
}

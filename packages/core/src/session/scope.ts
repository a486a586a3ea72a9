import { AsyncLocalStorage } from 'node:async_hooks';
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { CapturedQuery } from './observe.js';
import type { Block } from './session.js';

/** All that a query inherits from the calls around it. A scope never changes: an inner call makes a new one. */
export interface Scope {
  /** The innermost block of any database. */
  readonly block: Block | undefined;
  /** The lists of the enclosing `captureQueries` calls. */
  readonly captures: readonly CapturedQuery[][] | undefined;
  readonly signal: AbortSignal | undefined;
  readonly timeout: number | undefined;
  /** The databases written to so far, under `pinReadsAfterWrite`. */
  readonly written: Set<DatabaseWrapper> | undefined;
  /** Set while `updateOrCreate` inserts a row that another task may be inserting too. */
  readonly contested: boolean;
}

const EMPTY: Scope = {
  block: undefined,
  captures: undefined,
  signal: undefined,
  timeout: undefined,
  written: undefined,
  contested: false,
};

// The only one: each further AsyncLocalStorage slows every promise in the process.
const storage = new AsyncLocalStorage<Scope | undefined>();

/** The scope of the running code. Queries in the same scope run under the same conditions. */
export function ambientScope(): Scope | undefined {
  return storage.getStore();
}

// A thenable starts its query when `then` is called, so it is adopted while the scope is in force.
const start = <T>(fn: () => T | PromiseLike<T>): Promise<T> => Promise.resolve(fn());

/** Runs `fn` in the ambient scope with some changes. */
export function inScope<T>(changes: Partial<Scope>, fn: () => T | PromiseLike<T>): Promise<T> {
  return storage.run({ ...(storage.getStore() ?? EMPTY), ...changes }, start<T>, fn);
}

/** Runs `fn` in a scope that was taken from `ambientScope` earlier. */
export function withScope(scope: Scope | undefined, fn: () => void): void {
  // Entering a scope switches on the hooks that slow every promise, which a program without any should not pay.
  if (scope === storage.getStore()) fn();
  else storage.run(scope, fn);
}

/** The innermost block of `db` in `scope`, whether or not it has ended. */
export function blockOf(scope: Scope | undefined, db: DatabaseWrapper): Block | undefined {
  let block = scope?.block;
  while (block !== undefined && block.session.db !== db) block = block.enclosing;
  return block;
}

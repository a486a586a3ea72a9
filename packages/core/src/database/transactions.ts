import { describe, TransactionManagementError, unknownOptions } from '../errors/index.js';
import { inScope } from '../session/scope.js';
import type { Block } from '../session/session.js';
import {
  currentTransaction,
  runCommitCallbacks,
  transact,
  type TransactionOptions,
} from '../session/transaction.js';
import { AsyncResource } from '../support/runtime.js';
import { connection } from './connections.js';
import type { DatabaseWrapper } from './wrapper.js';

/** The options of `atomic`. */
export interface AtomicOptions extends TransactionOptions {
  /** The alias of the database. Default `'default'`. */
  using?: string;
}

/**
 * Runs `fn` in a transaction, which commits when `fn` resolves and rolls back when it rejects.
 * Every query that `fn` starts belongs to it, however deep in the call tree. A nested call is a savepoint.
 */
export function atomic<T>(fn: () => T | PromiseLike<T>, options?: AtomicOptions): Promise<T> {
  let db: DatabaseWrapper;
  try {
    db = connection(options?.using);
  } catch (error) {
    return Promise.reject(error);
  }
  return transact(db, fn, options);
}

/**
 * Runs `fn` after the enclosing transaction commits, and never if its block rolls back.
 * Outside a transaction `fn` runs at once, and the result is a promise of its end.
 * With `robust`, an error of `fn` becomes a process warning and later callbacks still run.
 */
export function onCommit(
  fn: () => unknown,
  options: { using?: string; robust?: boolean } = {},
): void | Promise<void> {
  const problems = unknownOptions('onCommit()', options, ['using', 'robust']);
  if (typeof fn !== 'function') problems.push(`onCommit() takes a function, not ${describe(fn)}.`);
  if (problems.length > 0) throw new TransactionManagementError(problems.join('\n'));
  const callback = { fn, robust: options.robust === true, context: new AsyncResource('plectrum.onCommit') };
  const block = currentTransaction(connection(options.using));
  if (block === undefined) return runCommitCallbacks([callback]);
  block.assertOpen();
  (block.commitCallbacks ??= []).push(callback);
}

function ownBlock(where: string, options: { using?: string }): Block {
  const problems = unknownOptions(where, options, ['using']);
  if (problems.length > 0) throw new TransactionManagementError(problems.join('\n'));
  const block = currentTransaction(connection(options.using));
  if (!block || block.wrapsTest) throw new TransactionManagementError(`${where} works only inside atomic().`);
  block.assertOpen();
  return block;
}

/** With `true`, the innermost `atomic` block rolls back when it ends, and still gives its result. `false` takes that back. */
export function setRollback(rollback: boolean, options: { using?: string } = {}): void {
  if (typeof rollback !== 'boolean')
    throw new TransactionManagementError(`setRollback() takes true or false, not ${describe(rollback)}.`);
  const block = ownBlock('setRollback()', options);
  // After a database error, not every database could commit.
  if (!rollback) block.assertHealthy();
  block.rollsBack = rollback;
}

/** Whether the innermost `atomic` block will roll back, because of `setRollback` or of a query that failed. */
export function getRollback(options: { using?: string } = {}): boolean {
  const block = ownBlock('getRollback()', options);
  return block.rollsBack || block.failure !== undefined;
}

/** Runs `fn` apart from every enclosing transaction, so that it may outlive them and its writes commit alone. */
export async function outsideTransaction<T>(fn: () => T | PromiseLike<T>): Promise<T> {
  return await inScope({ block: undefined }, fn);
}

/** Whether the running code is inside an `atomic` block of `db`. */
export function inTransaction(db: DatabaseWrapper): boolean {
  return currentTransaction(db) !== undefined;
}

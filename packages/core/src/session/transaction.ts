import { CommitUnknownError, messageOf, OnCommitError } from '../driver/errors.js';
import { ISOLATION_LEVELS, type IsolationLevel } from '../driver/settings.js';
import {
  DatabaseError,
  describe,
  suggest,
  TransactionManagementError,
  unknownOptions,
} from '../errors/index.js';
import { warn } from '../support/runtime.js';
import { runBlock, type BlockPlan } from './block.js';
import type { SessionHost } from './host.js';
import { ambientScope, blockOf, withScope } from './scope.js';
import type { Block, CommitCallback } from './session.js';
import { UndoLog } from './undo-log.js';

/** How a transaction runs. */
export interface TransactionOptions {
  /** By default the database's `isolationLevel` setting. A nested block cannot change it. */
  isolationLevel?: IsolationLevel;
  /** Refuses to run inside another block, so that success means a commit. */
  durable?: boolean;
  /** How many more times the outermost block runs after a deadlock or a serialization failure. Default 0. */
  retries?: number;
}

const FIRST_BACKOFF = 10;
const LONGEST_BACKOFF = 1000;

/** The innermost `atomic` block of `db` around the running code, whether or not it has ended. */
export function currentTransaction(db: SessionHost): Block | undefined {
  const block = blockOf(ambientScope(), db);
  return block?.kind === 'connection' ? undefined : block;
}

/** Has `undo` put `target` back as it is now, if what has just been written to `db` is rolled back. */
export function onRollback(db: SessionHost, target: object, undo: () => void): void {
  const block = currentTransaction(db);
  if (block) (block.undoLog ??= new UndoLog()).add(target, undo);
}

function checkOptions(db: SessionHost, options: TransactionOptions): void {
  const { isolationLevel, durable, retries = 0 } = options;
  const problems = unknownOptions('atomic()', options, ['using', 'isolationLevel', 'durable', 'retries']);
  if (!Number.isInteger(retries) || retries < 0) {
    problems.push(`retries must be a whole number from 0, not ${describe(retries)}.`);
  }
  const outer = currentTransaction(db);
  const nested = outer !== undefined && !outer.wrapsTest;
  if (isolationLevel !== undefined && !ISOLATION_LEVELS.includes(isolationLevel)) {
    const advice = suggest(String(isolationLevel), ISOLATION_LEVELS);
    problems.push(`There is no isolation level ${describe(isolationLevel)}. ${advice}`);
  } else if (
    nested &&
    isolationLevel &&
    isolationLevel !== (outer.isolationLevel ?? db.settings.isolationLevel)
  ) {
    problems.push(
      'A nested atomic() block cannot change the isolation level. Set it on the outermost block.',
    );
  }
  if (nested && durable) problems.push('A durable atomic() block cannot be nested inside another block.');
  if (problems.length > 0) throw new TransactionManagementError(problems.join('\n'));
}

function isRetryable(db: SessionHost, thrown: unknown): boolean {
  // A block that caught its deadlock reports it as the cause.
  const error = thrown instanceof TransactionManagementError ? thrown.cause : thrown;
  return (
    error instanceof DatabaseError && !(error instanceof CommitUnknownError) && db.isRetryable(error.cause)
  );
}

/** Runs `fn` in a transaction on `db`, or in a savepoint of the one that is open. */
export async function transact<T>(
  db: SessionHost,
  fn: () => T | PromiseLike<T>,
  options?: TransactionOptions,
): Promise<T> {
  if (typeof fn !== 'function') {
    throw new TransactionManagementError(`atomic() takes a function first, not ${describe(fn)}.`);
  }
  if (options !== undefined) checkOptions(db, options);
  const retries = options?.retries && !currentTransaction(db) ? options.retries : 0;
  const plan: BlockPlan = {
    transactional: true,
    isolationLevel: options?.isolationLevel,
    committed: undefined,
  };
  for (let attempt = 0; ; attempt++) {
    let result: T;
    try {
      result = await runBlock(db, plan, fn);
    } catch (error) {
      if (attempt >= retries || !isRetryable(db, error)) throw error;
      // A random delay keeps the transactions that collided from colliding again.
      const delay = Math.random() * Math.min(FIRST_BACKOFF * 2 ** attempt, LONGEST_BACKOFF);
      await new Promise((resolve) => setTimeout(resolve, delay));
      continue;
    }
    if (plan.committed) await runCommitCallbacks(plan.committed);
    return result;
  }
}

/** Runs `fn` in a block that is always rolled back. A `durable` block may run directly inside it. */
export function rolledBack<T>(db: SessionHost, fn: () => T | PromiseLike<T>): Promise<T> {
  return runBlock(db, { transactional: true, wrapsTest: true }, fn);
}

/** Runs the callbacks of a committed transaction in order. One that fails stops the rest, unless it is robust. */
export async function runCommitCallbacks(callbacks: readonly CommitCallback[]): Promise<void> {
  const scope = ambientScope();
  for (const { fn, robust, context } of callbacks) {
    try {
      // The application's own context is the one that registered it. Plectrum's is the one outside the block.
      await context.runInAsyncScope(() => withScope(scope, async () => await fn()));
    } catch (cause) {
      const message = `An onCommit() callback failed, and what was committed stays: ${messageOf(cause)}`;
      const error = new OnCommitError(message, { cause });
      if (!robust) throw error;
      warn(error);
    }
  }
}

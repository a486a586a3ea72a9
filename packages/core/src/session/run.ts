import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Result, Statement } from '../dialect/index.js';
import type { DriverConnection } from '../driver/connection.js';
import {
  DatabaseError,
  failAtCaller,
  NotSupportedError,
  TransactionManagementError,
} from '../errors/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { cancellably, type Work } from './cancel.js';
import { changing } from './changes.js';
import { sendHeldReads } from './held.js';
import { isObserved, observe } from './observe.js';
import { ambientScope, blockOf, type Scope } from './scope.js';
import type { Block } from './session.js';

// These are on the path of every query. They avoid `async`, so that a synchronous driver makes no promise.

/** Runs a statement in the ambient transaction, or else on a connection from the pool. */
export function run(
  db: DatabaseWrapper,
  statement: Statement,
  params: readonly unknown[],
): MaybePromise<Result> {
  if (statement.kind === 'select') return runObserved(db, statement, params);
  sendHeldReads();
  return changing(runObserved(db, statement, params));
}

function runObserved(
  db: DatabaseWrapper,
  statement: Statement,
  params: readonly unknown[],
): MaybePromise<Result> {
  const scope = ambientScope();
  if (!isObserved(db, scope)) return send(db, scope, statement, params);
  return observe(db, scope, { statement, params, many: false }, (final) => send(db, scope, final, params));
}

/** Runs a statement once for each row of parameters. The caller opens the transaction, if one is needed. */
export function runMany(
  db: DatabaseWrapper,
  statement: Statement,
  paramRows: readonly (readonly unknown[])[],
): MaybePromise<Result[]> {
  if (paramRows.length === 0) return [];
  sendHeldReads();
  const scope = ambientScope();
  const sendAll = (final: Statement): MaybePromise<Result[]> => {
    const work: Work<Result[]> = (connection) => connection.executeMany(final, paramRows);
    const block = blockOf(scope, db);
    scope?.written?.add(db);
    return block ? inBlock(block, scope, work) : onLease(db, scope, db.pool.take(), work);
  };
  if (!isObserved(db, scope)) return changing(sendAll(statement));
  return changing(observe(db, scope, { statement, params: paramRows, many: true }, sendAll));
}

function send(
  db: DatabaseWrapper,
  scope: Scope | undefined,
  statement: Statement,
  params: readonly unknown[],
): MaybePromise<Result> {
  const work: Work<Result> = (connection) => connection.execute(statement, params);
  if (scope !== undefined) {
    if (statement.kind !== 'select') scope.written?.add(db);
    const block = blockOf(scope, db);
    if (block !== undefined) return inBlock(block, scope, work);
  }
  const connection = db.pool.take();
  if (connection === undefined && !scope?.signal?.aborted) {
    const result = db.readWhileBusy?.(statement, params);
    if (result !== undefined) return result;
  }
  return onLease(db, scope, connection, statement.kind === 'raw' ? leavingNoTransaction(work) : work);
}

/** A transaction that raw SQL left open would pass to whoever gets the connection next. */
function leavingNoTransaction(work: Work<Result>): Work<Result> {
  return async (connection) => {
    try {
      const result = await work(connection);
      if (!connection.inTransaction) return result;
      throw new TransactionManagementError(
        'Raw SQL opened a transaction on a pooled connection, so it was rolled back. Use atomic() instead.',
      );
    } finally {
      if (connection.inTransaction) await rollBackOrDiscard(connection);
    }
  };
}

/** Ends the transaction for certain: a connection that cannot roll back is closed, which does. */
export async function rollBackOrDiscard(connection: DriverConnection): Promise<void> {
  try {
    if (connection.usable) await connection.rollback();
  } catch (error) {
    if (error instanceof NotSupportedError) throw error;
    connection.usable = false;
  }
}

/** Does `work` on a connection of the pool, waiting for one if none is given, and releases it. */
function onLease<T>(
  db: DatabaseWrapper,
  scope: Scope | undefined,
  connection: DriverConnection | undefined,
  work: Work<T>,
): MaybePromise<T> {
  const pool = db.pool;
  if (connection === undefined) {
    return pool.acquire(scope?.signal).then((acquired) => onLease(db, scope, acquired, work), failAtCaller);
  }
  let outcome: MaybePromise<T>;
  try {
    outcome = cancellably(db, scope, connection, work);
  } catch (error) {
    pool.release(connection);
    throw db.wrapError(error);
  }
  if (!(outcome instanceof Promise)) {
    pool.release(connection);
    return outcome;
  }
  return outcome.then(
    (result) => {
      pool.release(connection);
      return result;
    },
    (error) => {
      pool.release(connection);
      return failAtCaller(db.wrapError(error));
    },
  );
}

/** Does `work` on the connection of `block`, when its turn comes. */
export function inBlock<T>(block: Block, scope: Scope | undefined, work: Work<T>): MaybePromise<T> {
  block.assertOpen();
  const turn = block.session.takeTurn(block);
  if (turn === undefined) return duringTurn(block, scope, work);
  return turn.then(() => duringTurn(block, scope, work), failAtCaller);
}

function duringTurn<T>(block: Block, scope: Scope | undefined, work: Work<T>): MaybePromise<T> {
  const { session } = block;
  let outcome: MaybePromise<T>;
  try {
    block.assertHealthy();
    outcome = cancellably(session.db, scope, session.connection, work);
  } catch (error) {
    throw failTurn(block, error);
  }
  if (!(outcome instanceof Promise)) {
    session.endTurn();
    return outcome;
  }
  return outcome.then(
    (result) => {
      session.endTurn();
      return result;
    },
    (error) => failAtCaller(failTurn(block, error)),
  );
}

function failTurn(block: Block, thrown: unknown): Error {
  const error = block.session.db.wrapError(thrown);
  if (error instanceof DatabaseError) block.fail(error);
  block.session.endTurn();
  return error;
}

import type { Result, Statement } from '../dialect/index.js';
import type { DriverConnection } from '../driver/connection.js';
import type { MaybePromise } from '../support/maybe.js';
import { DatabaseError, failAtCaller } from '../errors/index.js';
import { cancellably, type Work } from './cancel.js';
import { changing } from './changes.js';
import { sendHeldReads } from './held.js';
import type { SessionHost } from './host.js';
import { acquire, release } from './lease.js';
import { isObserved, observe } from './observe.js';
import { keepingTransaction, leavingNoTransaction } from './raw-guards.js';
import { ambientScope, blockOf, type AmbientScope } from './scope.js';
import type { Block } from './session.js';

// These are on the path of every query. They avoid `async`, so that a synchronous driver makes no promise.

/** Runs a statement in the ambient transaction, or else on a connection from the pool. */
export function run(db: SessionHost, statement: Statement, params: readonly unknown[]): MaybePromise<Result> {
  if (statement.kind === 'select') return runObserved(db, statement, params);
  sendHeldReads();
  return changing(runObserved(db, statement, params));
}

function runObserved(
  db: SessionHost,
  statement: Statement,
  params: readonly unknown[],
): MaybePromise<Result> {
  const scope = ambientScope();
  if (!isObserved(db, scope)) return send(db, scope, statement, params);
  return observe(db, { statement, params, many: false }, (final, inner) => send(db, inner, final, params));
}

/** Runs a statement once for each row of parameters. The caller opens the transaction, if one is needed. */
export function runMany(
  db: SessionHost,
  statement: Statement,
  paramRows: readonly (readonly unknown[])[],
): MaybePromise<Result[]> {
  if (paramRows.length === 0) return [];
  sendHeldReads();
  const sendAll = (final: Statement, scope: AmbientScope | undefined): MaybePromise<Result[]> => {
    const work: Work<Result[]> = (connection) => connection.executeMany(final, paramRows);
    const block = blockOf(scope, db);
    scope?.written?.add(db);
    if (block !== undefined) return inBlock(block, scope, work);
    return db.connectionHooks ? betweenHooks(db, scope, work) : onLease(db, scope, db.pool.take(), work);
  };
  const scope = ambientScope();
  if (!isObserved(db, scope)) return changing(sendAll(statement, scope));
  return changing(observe(db, { statement, params: paramRows, many: true }, sendAll));
}

function send(
  db: SessionHost,
  scope: AmbientScope | undefined,
  statement: Statement,
  params: readonly unknown[],
): MaybePromise<Result> {
  const isRaw = statement.kind === 'raw';
  let work: Work<Result> = (connection) => connection.execute(statement, params);
  if (scope !== undefined) {
    if (statement.kind !== 'select') scope.written?.add(db);
    const block = blockOf(scope, db);
    if (block !== undefined) {
      if (isRaw && block.kind !== 'connection') work = keepingTransaction(block, statement.sql, work);
      return inBlock(block, scope, work);
    }
  }
  if (isRaw) work = leavingNoTransaction(db, scope, work);
  if (db.connectionHooks !== undefined) return betweenHooks(db, scope, work);
  const connection = db.pool.take();
  if (connection === undefined && !scope?.signals?.aborted) {
    const result = db.readWhileBusy?.(statement, params);
    if (result !== undefined) return result;
  }
  return onLease(db, scope, connection, work);
}

/** As `onLease`, for a database whose connections have hooks. */
async function betweenHooks<T>(db: SessionHost, scope: AmbientScope | undefined, work: Work<T>): Promise<T> {
  const connection = await acquire(db, scope);
  try {
    return await cancellably(db, scope, connection, work);
  } catch (error) {
    throw db.wrapError(error);
  } finally {
    await release(db, scope, connection);
  }
}

/** Does `work` on a connection of the pool, waiting for one if none is given, and releases it. */
function onLease<T>(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection | undefined,
  work: Work<T>,
): MaybePromise<T> {
  const pool = db.pool;
  if (connection === undefined) {
    return pool.acquire(scope?.signals).then((acquired) => onLease(db, scope, acquired, work), failAtCaller);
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
export function inBlock<T>(block: Block, scope: AmbientScope | undefined, work: Work<T>): MaybePromise<T> {
  block.assertOpen();
  const turn = block.session.takeTurn(block);
  if (turn === undefined) return duringTurn(block, scope, work);
  return turn.then(() => duringTurn(block, scope, work), failAtCaller);
}

function duringTurn<T>(block: Block, scope: AmbientScope | undefined, work: Work<T>): MaybePromise<T> {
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

// Taking a connection from the pool and giving it back, with the hooks of a subclassed backend.
import type { DriverConnection } from '../driver/connection.js';
import { messageOf } from '../driver/errors.js';
import { lenderOf } from '../driver/pool.js';
import { OperationalError, TransactionManagementError } from '../errors/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { warn } from '../support/runtime.js';
import { awaitEnding } from './cancel.js';
import type { SessionHost } from './host.js';
import { ambientScope, inScope, type AmbientScope } from './scope.js';
import { Block, Session } from './session.js';

/** A connection for the running code, at once if one is free and no hook has to run. */
export function acquire(db: SessionHost, scope: AmbientScope | undefined): MaybePromise<DriverConnection> {
  const acquired = db.pool.take() ?? db.pool.acquire(scope?.signals);
  return db.connectionHooks?.afterAcquire ? runAfterAcquire(db, scope, acquired) : acquired;
}

/** Gives back what `acquire` gave. It never fails. */
export function release(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
): MaybePromise<void> {
  if (db.connectionHooks?.beforeRelease && connection.usable) return runBeforeRelease(db, scope, connection);
  return lenderOf(connection).release(connection);
}

/** Runs a hook whose queries go to `block`. They are no writes of the caller's, and nothing observes them. */
export function runConnectionHook(
  block: Block,
  hook: () => unknown,
  more?: Partial<AmbientScope>,
): Promise<unknown> {
  const { db, connection } = block.session;
  // A hook may also use the driver's connection, whose calls have no limit of their own.
  const bounded = (): unknown => awaitEnding(db, ambientScope(), connection, Promise.resolve(hook()));
  return inScope({ ...more, block, inHook: true, written: undefined }, bounded);
}

/** Nobody knows what a failed hook has left on its connection, so nobody else may have that. */
export function discardAfterHook(connection: DriverConnection): void {
  if (!connection.holdsDatabase) lenderOf(connection).discard(connection);
}

async function runAfterAcquire(
  db: SessionHost,
  scope: AmbientScope | undefined,
  acquired: MaybePromise<DriverConnection>,
): Promise<DriverConnection> {
  const connection = await acquired;
  try {
    await runAlone(db, scope, connection, () => db.connectionHooks!.afterAcquire!(connection));
    return connection;
  } catch (error) {
    lenderOf(connection).release(connection);
    throw error;
  }
}

async function runBeforeRelease(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
): Promise<void> {
  // Tidying up is needed all the more after an abort, though it must still end.
  const limits = scope?.signals && {
    signals: undefined,
    timeout: scope.timeout || db.settings.pool.acquireTimeout,
  };
  try {
    await runAlone(db, scope, connection, () => db.connectionHooks!.beforeRelease!(connection), limits);
  } catch (cause) {
    // The caller's work has taken effect, and an error would say otherwise.
    const message = `beforeRelease() of database '${db.alias}' failed: ${messageOf(cause)}`;
    warn(new OperationalError(message, { cause }));
  }
  lenderOf(connection).release(connection);
}

/** Runs a hook in a block of its own, before or after the caller's. */
async function runAlone(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
  hook: () => unknown,
  limits?: Partial<AmbientScope>,
): Promise<void> {
  const session = new Session(db, connection);
  const block = new Block(session, 'connection', undefined, scope?.block);
  session.enter(block);
  session.endTurn();
  try {
    await runConnectionHook(block, hook, limits);
    block.state = 'ending';
    await session.takeTurn(block);
    if (connection.inTransaction) throw new TransactionManagementError('A hook left a transaction open.');
  } catch (error) {
    session.abandon(block);
    discardAfterHook(connection);
    if (connection.usable && connection.inTransaction) await connection.rollback();
    throw error;
  } finally {
    session.leave(block);
  }
}

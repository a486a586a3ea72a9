// Raw SQL can open and end transactions behind Plectrum's back. These keep that from losing or leaking a write.
import type { Result } from '../dialect/index.js';
import type { DriverConnection } from '../driver/connection.js';
import { lenderOf } from '../driver/pool.js';
import { NotSupportedError, TransactionManagementError } from '../errors/index.js';
import { awaitEnding, type Work } from './cancel.js';
import type { SessionHost } from './host.js';
import { transactionControlIn } from './raw-control.js';
import type { AmbientScope } from './scope.js';
import type { Block } from './session.js';

/** Ends the transaction for certain: a connection that cannot roll back is closed, which does. */
export async function rollBackOrDiscard(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
): Promise<void> {
  if (!connection.usable) return lenderOf(connection).discard(connection);
  try {
    await awaitEnding(db, scope, connection, connection.rollback());
  } catch (error) {
    if (error instanceof NotSupportedError) throw error;
    lenderOf(connection).discard(connection);
  }
}

/** A transaction that raw SQL left open would pass to whoever gets the connection next. */
export function leavingNoTransaction(
  db: SessionHost,
  scope: AmbientScope | undefined,
  work: Work<Result>,
): Work<Result> {
  return async (connection) => {
    try {
      const result = await work(connection);
      if (!connection.inTransaction) return result;
      throw new TransactionManagementError(
        'Raw SQL opened a transaction on a pooled connection, so it was rolled back. Use atomic() instead.',
      );
    } finally {
      if (connection.inTransaction) await rollBackOrDiscard(db, scope, connection);
    }
  };
}

/** Were raw SQL to end the transaction of `block`, each later write would commit by itself. */
export function keepingTransaction(block: Block, sql: string, work: Work<Result>): Work<Result> {
  return (connection) => {
    const control = transactionControlIn(sql);
    if (control !== undefined) {
      const error = new TransactionManagementError(
        `Raw SQL cannot run ${control} inside atomic(), so it was not sent. ` +
          'The block commits when its function resolves, and rolls back when that throws.',
      );
      block.fail(error);
      throw error;
    }
    // A driver that cannot tell says false throughout.
    if (!connection.inTransaction) return work(connection);
    const check = (result: Result): Result => {
      if (connection.inTransaction) return result;
      const error = new TransactionManagementError(
        'This statement ran, and ended the transaction of its atomic() block, whose earlier writes may have ' +
          'been committed. Run it outside atomic().',
      );
      block.failTransaction(error);
      throw error;
    };
    const outcome = work(connection);
    return outcome instanceof Promise ? outcome.then(check) : check(outcome);
  };
}

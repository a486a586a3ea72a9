import { CommitUnknownError, messageOf } from '../driver/errors.js';
import type { IsolationLevel } from '../driver/settings.js';
import { DatabaseError, NotSupportedError, TransactionManagementError } from '../errors/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { awaitEnding, cancellably } from './cancel.js';
import { noteChange } from './changes.js';
import { sendHeldReads } from './held.js';
import type { SessionHost } from './host.js';
import { acquire, discardAfterHook, release, runConnectionHook } from './lease.js';
import { rollBackOrDiscard } from './raw-guards.js';
import { ambientScope, blockOf, inScope, type AmbientScope } from './scope.js';
import { Block, Session, type CommitCallback } from './session.js';
import { UndoLog } from './undo-log.js';

/** What kind of block to run, and where its `onCommit` callbacks go once it has committed. */
export interface BlockPlan {
  readonly transactional: boolean;
  readonly isolationLevel?: IsolationLevel;
  /** Rolls back even when the callback succeeds. */
  readonly wrapsTest?: boolean;
  committed?: CommitCallback[];
}

// Blocks on one connection nest strictly, so the depth names a savepoint.
const savepointName = (block: Block): string => `plectrum_${block.depth}`;

/**
 * Runs `fn` in a new block: on the connection of the enclosing one, or else on one from the pool.
 * Steps are awaited only when they return a promise, which a synchronous driver's do not.
 */
export async function runBlock<T>(
  db: SessionHost,
  plan: BlockPlan,
  fn: () => T | PromiseLike<T>,
): Promise<T> {
  sendHeldReads();
  noteChange();
  const scope = ambientScope();
  const parent = blockOf(scope, db);
  parent?.assertOpen();
  const acquired = parent?.session.connection ?? acquire(db, scope);
  const connection = acquired instanceof Promise ? await acquired : acquired;
  const session = parent?.session ?? new Session(db, connection);
  const firstTurn = parent && session.takeTurn(parent);
  if (firstTurn) await firstTurn;

  const nested = parent !== undefined && parent.kind !== 'connection';
  const kind = nested ? 'savepoint' : plan.transactional ? 'transaction' : 'connection';
  const block = new Block(session, kind, parent, scope?.block);
  if (!nested) block.isolationLevel = plan.isolationLevel;
  block.wrapsTest = plan.wrapsTest === true;
  // The code under test must find its own first block as it would be in production.
  const hasBeginHook =
    db.connectionHooks?.afterBegin !== undefined &&
    (kind === 'transaction' || parent?.wrapsTest) &&
    !block.wrapsTest;
  try {
    try {
      const begun = begin(block, scope);
      if (begun instanceof Promise) await begun;
    } catch (error) {
      throw await failToBegin(block, scope, error);
    } finally {
      session.endTurn();
    }

    if (hasBeginHook && !scope?.inHook) await runAfterBegin(block, scope);

    let result: T;
    try {
      block.assertOpen();
      result = await inScope({ block }, fn);
      // Queries that arrived in time still run, since this turn comes after theirs.
      sendHeldReads();
      block.assertOpen();
      block.state = 'ending';
      const lastTurn = session.takeTurn(block);
      if (lastTurn) await lastTurn;
    } catch (error) {
      await abandon(block, scope, error);
      throw error;
    }

    try {
      if (!block.rollsBack) block.assertHealthy();
      if (scope?.signals?.aborted) throw scope.signals.error();
      const keeps = !block.wrapsTest && !block.rollsBack;
      const ended = keeps ? keep(block, scope) : undo(block, scope, undefined);
      if (ended instanceof Promise) await ended;
      block.kept = keeps;
    } catch (thrown) {
      const error = db.wrapError(thrown);
      if (block.state === 'ending') await undo(block, scope, error);
      throw error;
    } finally {
      session.leave(block);
      session.endTurn();
    }

    if (block.commitCallbacks && block.kept) {
      if (nested) parent.adoptCommitCallbacks(block.commitCallbacks);
      else plan.committed = block.commitCallbacks;
    }
    if (block.undoLog && block.kept) {
      if (nested) (parent.undoLog ??= new UndoLog()).adopt(block.undoLog);
      block.undoLog = undefined;
    }
    return result;
  } finally {
    block.undoLog?.run();
    noteChange();
    const released = parent === undefined && release(db, scope, connection);
    if (released) await released;
  }
}

function begin(block: Block, scope: AmbientScope | undefined): MaybePromise<unknown> {
  const { session, parent } = block;
  const { db, connection } = session;
  parent?.assertHealthy();
  if (block.kind === 'transaction' && parent !== undefined && connection.inTransaction) {
    throw new TransactionManagementError(
      'atomic() cannot start inside a transaction that raw SQL has opened, since it would commit that too.',
    );
  }
  session.enter(block);
  if (block.kind === 'connection') return undefined;
  if (block.kind === 'savepoint') {
    return cancellably(db, scope, connection, () => connection.savepoint(savepointName(block)));
  }
  const fallback = connection.hasSessionIsolation ? undefined : db.settings.isolationLevel;
  return cancellably(db, scope, connection, () => connection.begin(block.isolationLevel ?? fallback));
}

async function failToBegin(block: Block, scope: AmbientScope | undefined, thrown: unknown): Promise<Error> {
  const { session } = block;
  const error = session.db.wrapError(thrown);
  if (error instanceof DatabaseError) {
    if (block.kind === 'transaction') await rollBackOrDiscard(session.db, scope, session.connection);
    else block.parent?.fail(error);
  }
  session.leave(block);
  return error;
}

async function runAfterBegin(block: Block, scope: AmbientScope | undefined): Promise<void> {
  const { db, connection } = block.session;
  try {
    await runConnectionHook(block, () => db.connectionHooks!.afterBegin!(connection));
    block.assertHealthy();
  } catch (error) {
    await abandon(block, scope, error);
    // Inside a test's block, the connection holds all that the test has made.
    if (block.kind === 'transaction') discardAfterHook(connection);
    throw error;
  }
}

function keep(block: Block, scope: AmbientScope | undefined): MaybePromise<unknown> {
  const { session } = block;
  const { connection, db } = session;
  if (block.kind === 'connection') {
    if (!connection.inTransaction) return undefined;
    throw new TransactionManagementError(
      'Raw SQL left a transaction open at the end of withConnection(), so it was rolled back. Use atomic() instead.',
    );
  }
  if (!connection.usable) throw session.lostError();
  if (block.kind === 'savepoint') {
    return awaitEnding(db, scope, connection, connection.releaseSavepoint(savepointName(block)));
  }
  const committing = awaitEnding(db, scope, connection, connection.commit());
  if (!(committing instanceof Promise)) return undefined;
  return committing.catch((error: unknown) => {
    if (connection.usable) throw error;
    throw new CommitUnknownError(
      `The connection to database '${db.alias}' was lost during COMMIT (${messageOf(error)}), so it is unknown ` +
        'whether the transaction was committed. Check the rows before trying again.',
      { cause: error },
    );
  });
}

/** Rolls `block` back as soon as the running statement ends, unless a block around it has done so. */
async function abandon(block: Block, scope: AmbientScope | undefined, reason: unknown): Promise<void> {
  if (block.state === 'ended') return;
  const { session } = block;
  session.abandon(block);
  try {
    await session.takeTurn(block);
  } catch {
    return; // A block around this one was abandoned meanwhile.
  }
  try {
    await undo(block, scope, reason);
  } finally {
    session.leave(block);
    session.endTurn();
  }
}

async function undo(block: Block, scope: AmbientScope | undefined, reason: unknown): Promise<void> {
  const { connection, db } = block.session;
  try {
    if (block.kind === 'savepoint') await undoSavepoint(block, scope);
    else if (block.kind === 'transaction' || connection.inTransaction) {
      await rollBackOrDiscard(db, scope, connection);
    }
  } catch (error) {
    // That changes have stayed matters more to the caller than why they should have gone.
    if (error instanceof NotSupportedError) throw new NotSupportedError(error.message, { cause: reason });
    // The savepoint is gone with the whole transaction, as after a deadlock. The first error tells why.
    const cause = block.failure ?? (reason instanceof DatabaseError ? reason : db.wrapError(error));
    block.parent?.failTransaction(cause);
  }
}

async function undoSavepoint(block: Block, scope: AmbientScope | undefined): Promise<void> {
  const { connection, db } = block.session;
  if (!connection.usable) throw block.session.lostError();
  await awaitEnding(db, scope, connection, connection.rollbackToSavepoint(savepointName(block)));
  await awaitEnding(db, scope, connection, connection.releaseSavepoint(savepointName(block)));
}

import type { DatabaseWrapper } from '../database/wrapper.js';
import { abortedBy } from '../driver/abort.js';
import { CommitUnknownError, messageOf } from '../driver/errors.js';
import type { IsolationLevel } from '../driver/settings.js';
import { DatabaseError, NotSupportedError, OperationalError } from '../errors/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { cancellably } from './cancel.js';
import { noteChange } from './changes.js';
import { sendHeldReads } from './held.js';
import { rollBackOrDiscard } from './run.js';
import { ambientScope, blockOf, inScope, type Scope } from './scope.js';
import { Block, Session, type CommitHook } from './session.js';

/** What kind of block to run, and where its `onCommit` callbacks go once it has committed. */
export interface BlockPlan {
  readonly transactional: boolean;
  readonly isolationLevel?: IsolationLevel;
  /** Rolls back even when the callback succeeds. */
  readonly wrapsTest?: boolean;
  committed?: CommitHook[];
}

// Blocks on one connection nest strictly, so the depth names a savepoint.
const savepointName = (block: Block): string => `plectrum_${block.depth}`;

/**
 * Runs `fn` in a new block: on the connection of the enclosing one, or else on one from the pool.
 * Steps are awaited only when they return a promise, which a synchronous driver's do not.
 */
export async function runBlock<T>(
  db: DatabaseWrapper,
  plan: BlockPlan,
  fn: () => T | PromiseLike<T>,
): Promise<T> {
  sendHeldReads();
  noteChange();
  const scope = ambientScope();
  const parent = blockOf(scope, db);
  parent?.assertOpen();
  const session =
    parent?.session ?? new Session(db, db.pool.take() ?? (await db.pool.acquire(scope?.signal)));
  const firstTurn = parent && session.takeTurn(parent);
  if (firstTurn) await firstTurn;

  const nested = parent !== undefined && parent.kind !== 'connection';
  const kind = nested ? 'savepoint' : plan.transactional ? 'transaction' : 'connection';
  const block = new Block(session, kind, parent, scope?.block);
  if (!nested) block.isolationLevel = plan.isolationLevel;
  block.wrapsTest = plan.wrapsTest === true;
  try {
    try {
      const begun = begin(block, scope);
      if (begun instanceof Promise) await begun;
    } catch (error) {
      throw await failToBegin(block, error);
    } finally {
      session.endTurn();
    }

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
      await abandon(block, error);
      throw error;
    }

    try {
      block.assertHealthy();
      if (scope?.signal?.aborted) throw abortedBy(scope.signal);
      const kept = block.wrapsTest ? undo(block, undefined) : keep(block);
      if (kept instanceof Promise) await kept;
    } catch (thrown) {
      const error = db.wrapError(thrown);
      if (block.state === 'ending') await undo(block, error);
      throw error;
    } finally {
      session.leave(block);
      session.endTurn();
    }

    if (block.hooks && !block.wrapsTest) {
      if (nested) for (const hook of block.hooks) (parent.hooks ??= []).push(hook);
      else plan.committed = block.hooks;
    }
    return result;
  } finally {
    noteChange();
    if (parent === undefined) db.pool.release(session.connection);
  }
}

function begin(block: Block, scope: Scope | undefined): MaybePromise<unknown> {
  const { session } = block;
  block.parent?.assertHealthy();
  session.enter(block);
  if (block.kind === 'connection') return undefined;
  return cancellably(session.db, scope, session.connection, (connection) =>
    block.kind === 'savepoint'
      ? connection.savepoint(savepointName(block))
      : connection.begin(block.isolationLevel),
  );
}

async function failToBegin(block: Block, thrown: unknown): Promise<Error> {
  const { session } = block;
  const error = session.db.wrapError(thrown);
  if (error instanceof DatabaseError) {
    if (block.kind === 'transaction') await rollBackOrDiscard(session.connection);
    else block.parent?.fail(error);
  }
  session.leave(block);
  return error;
}

function keep(block: Block): MaybePromise<unknown> {
  const { connection, db } = block.session;
  if (block.kind === 'savepoint') return connection.releaseSavepoint(savepointName(block));
  if (block.kind === 'connection') return undo(block, undefined);
  if (!connection.usable) {
    throw new OperationalError(
      `The connection to database '${db.alias}' was lost, so nothing was committed.`,
    );
  }
  const committing = connection.commit();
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
async function abandon(block: Block, reason: unknown): Promise<void> {
  if (block.state === 'ended') return;
  const { session } = block;
  session.abandon(block);
  try {
    await session.takeTurn(block);
  } catch {
    return; // A block around this one was abandoned meanwhile.
  }
  try {
    await undo(block, reason);
  } finally {
    session.leave(block);
    session.endTurn();
  }
}

async function undo(block: Block, reason: unknown): Promise<void> {
  const { connection, db } = block.session;
  try {
    if (block.kind === 'savepoint') await undoSavepoint(block);
    else if (block.kind === 'transaction' || connection.inTransaction) await rollBackOrDiscard(connection);
  } catch (error) {
    // That changes have stayed matters more to the caller than why they should have gone.
    if (error instanceof NotSupportedError) throw new NotSupportedError(error.message, { cause: reason });
    // The savepoint is gone with the whole transaction, as after a deadlock. The first error tells why.
    block.parent?.fail(block.failure ?? (reason instanceof DatabaseError ? reason : db.wrapError(error)));
  }
}

async function undoSavepoint(block: Block): Promise<void> {
  await block.session.connection.rollbackToSavepoint(savepointName(block));
  await block.session.connection.releaseSavepoint(savepointName(block));
}

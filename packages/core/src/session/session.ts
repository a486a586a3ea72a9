import type { DriverConnection } from '../driver/connection.js';
import { messageOf } from '../driver/errors.js';
import { lenderOf } from '../driver/pool.js';
import type { IsolationLevel } from '../driver/settings.js';
import { OperationalError, TransactionManagementError } from '../errors/index.js';
import { Queue } from '../support/queue.js';
import type { AsyncResource } from '../support/runtime.js';
import type { SessionHost } from './host.js';
import type { UndoLog } from './undo-log.js';

/** A callback that waits for the commit. */
export interface CommitCallback {
  readonly fn: () => unknown;
  readonly robust: boolean;
  /** The async context that registered it. */
  readonly context: AsyncResource;
}

interface Turn {
  resolve(): void;
  reject(error: unknown): void;
}

/** One call of `atomic` or `withConnection`. */
export class Block {
  /** `ending` lets queries finish that have arrived already; `ended` lets nothing run. */
  state: 'open' | 'ending' | 'ended' = 'open';
  /** The database error after which this block can only roll back. */
  failure: Error | undefined;
  commitCallbacks: CommitCallback[] | undefined;
  undoLog: UndoLog | undefined;
  waiting: Queue<Turn> | undefined;
  isolationLevel: IsolationLevel | undefined;
  /** Set on the block that a test runs in, which the code under test must not notice. */
  wrapsTest = false;
  /** Set by `setRollback`: it ends in a rollback, though its callback succeeds. */
  rollsBack = false;
  /** Set once its work has been committed, or handed to the block around it. */
  kept = false;
  readonly depth: number;

  constructor(
    readonly session: Session,
    readonly kind: 'connection' | 'transaction' | 'savepoint',
    /** The next block out on the same connection. */
    readonly parent: Block | undefined,
    /** The next block out on any database. */
    readonly enclosing: Block | undefined,
  ) {
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.isolationLevel = parent?.isolationLevel;
  }

  /** Refuses work that arrives late. */
  assertOpen(): void {
    if (this.state !== 'open') throw this.endedError();
  }

  /** Refuses work whose turn has come, if the block cannot succeed any more. */
  assertHealthy(): void {
    if (this.state === 'ended') throw this.endedError();
    if (this.failure === undefined) {
      const { connection } = this.session;
      if (lenderOf(connection).hasDiscarded(connection)) throw this.session.lostError();
      return;
    }
    throw new TransactionManagementError(
      `This atomic() block can only roll back, because a query in it failed: ${messageOf(this.failure)}\n` +
        'To carry on after a database error, put the query that may fail in an atomic() block of its own.',
      { cause: this.failure },
    );
  }

  /** Records a database error. Not every database would refuse to commit after one, so Plectrum does. */
  fail(error: Error): void {
    if (this.kind !== 'connection') this.failure ??= error;
  }

  /** Records an error that has ended the transaction itself, from which no savepoint can recover. */
  failTransaction(error: Error): void {
    this.fail(error);
    this.parent?.failTransaction(error);
  }

  adoptCommitCallbacks(callbacks: readonly CommitCallback[]): void {
    this.commitCallbacks ??= [];
    for (const callback of callbacks) this.commitCallbacks.push(callback);
  }

  endedError(): TransactionManagementError {
    const what = this.kind === 'connection' ? 'withConnection() call' : 'atomic() block';
    return new TransactionManagementError(
      `The ${what} that this work was started in has ended. Await the work inside it, ` +
        'or start it with outsideTransaction() or onCommit().',
    );
  }

  refuseWaiting(error: () => Error): void {
    while (this.waiting?.length) this.waiting.shift()!.reject(error());
  }
}

/**
 * A connection that blocks share. One thing runs on it at a time, and only for the innermost block: a query of
 * an outer block waits for an open savepoint, whose rollback would otherwise undo it.
 */
export class Session {
  #innermost: Block | undefined;
  // Whoever makes the session has the first turn.
  #busy = true;
  #turnsEnded = 0;
  #watchdog: NodeJS.Timeout | undefined;

  constructor(
    readonly db: SessionHost,
    readonly connection: DriverConnection,
  ) {}

  lostError(): OperationalError {
    return new OperationalError(
      `The connection to database '${this.db.alias}' was lost, and with it whatever was not yet committed.`,
    );
  }

  /** Takes the connection for `block`: at once, or when the promise resolves. `endTurn` must follow. */
  takeTurn(block: Block): Promise<void> | undefined {
    if (!this.#busy && this.#innermost === block) {
      this.#busy = true;
      return undefined;
    }
    this.#watchdog ??= this.#watch();
    return new Promise((resolve, reject) => (block.waiting ??= new Queue()).push({ resolve, reject }));
  }

  endTurn(): void {
    this.#turnsEnded++;
    const next = this.#innermost?.waiting?.shift();
    if (next === undefined) this.#busy = false;
    else next.resolve();
  }

  /** Makes `block` the innermost. The caller has the turn. */
  enter(block: Block): void {
    this.#innermost = block;
  }

  /** Ends `block`, and gives the connection back to its parent. The caller has the turn. */
  leave(block: Block): void {
    block.state = 'ended';
    if (this.#innermost === block) this.#innermost = block.parent;
    if (block.parent === undefined) clearTimeout(this.#watchdog);
  }

  /** Ends `block` and those inside it without waiting for their callbacks, ahead of a rollback. */
  abandon(block: Block): void {
    for (let inner = this.#innermost; inner !== undefined && inner !== block.parent; inner = inner.parent) {
      inner.state = 'ended';
      inner.refuseWaiting(() => block.endedError());
    }
    this.#innermost = block;
  }

  /** A nested block that awaits a query of its parent would wait for ever, with the connection unused. */
  #watch(): NodeJS.Timeout {
    const patience = this.db.settings.pool.acquireTimeout;
    const turnsEnded = this.#turnsEnded;
    const stalled = (): Error =>
      new TransactionManagementError(
        `This work waited for a nested atomic() block that ran no query for ${patience} ms. ` +
          'A nested block must not await queries that were started outside it.',
      );
    return setTimeout(() => {
      if (this.#busy || this.#turnsEnded !== turnsEnded) {
        this.#watchdog = this.#watch();
        return;
      }
      this.#watchdog = undefined;
      for (let outer = this.#innermost; outer; outer = outer.parent) outer.refuseWaiting(stalled);
    }, patience);
  }
}

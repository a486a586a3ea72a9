import { OperationalError } from '../errors/index.js';
import { Queue } from '../support/queue.js';
import { nextTurn } from '../support/runtime.js';
import { within } from '../support/within.js';
import type { Signals } from './abort.js';
import type { DriverConnection } from './connection.js';
import { LONGEST_DELAY } from './setting-types.js';
import type { PoolSettings } from './settings.js';
import { CLOSING_LIMIT, ConnectionSource } from './source.js';

/** How many connections a pool has, and how many queries wait for one. */
export interface PoolStatus {
  used: number;
  idle: number;
  waiting: number;
}

interface Waiter {
  readonly deadline: number;
  aborted: boolean;
  resolve(connection: DriverConnection): void;
  reject(error: unknown): void;
}

const lenders = new WeakMap<DriverConnection, ConnectionPool>();

/** The pool that a connection came from, which need not be that of the running code. */
export function lenderOf(connection: DriverConnection): ConnectionPool {
  return lenders.get(connection)!;
}

/**
 * Lends the connections of one database. A trip through their source costs microseconds, so a freed connection
 * goes straight to the next waiter, or stays warm until the next sweep.
 */
export class ConnectionPool {
  /** For each stream that occupies a connection, the function that stops it. */
  readonly streams = new Set<() => void>();
  readonly #source: ConnectionSource;
  /** The connections that are out of the source: warm or in use. */
  readonly #held = new Set<DriverConnection>();
  readonly #warm: DriverConnection[] = [];
  readonly #waiters = new Queue<Waiter>();
  #used = 0;
  #requested = 0;
  #timer: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;
  #refusing = false;
  #keepsIdle = true;
  #onQuiet: (() => void) | undefined;

  constructor(
    private readonly limits: Readonly<Required<PoolSettings>>,
    open: () => Promise<DriverConnection>,
    private readonly describeDatabase: () => string,
  ) {
    this.#source = new ConnectionSource(limits, open, () => this.#cool());
  }

  get status(): PoolStatus {
    const idle = this.#warm.length + this.#source.idleCount;
    return { used: this.#used, idle, waiting: this.#waiters.length };
  }

  /** A connection, if one is ready this instant. */
  take(): DriverConnection | undefined {
    while (this.#warm.length > 0 && !this.#refusing) {
      const connection = this.#warm.pop()!;
      if (this.#source.isFit(connection)) {
        this.#used++;
        connection.setIdle?.(false);
        return connection;
      }
      this.#giveBack(connection);
    }
    return undefined;
  }

  /** Waits for a connection, in order of arrival. Call it when `take` gave none. */
  acquire(signals?: Signals): Promise<DriverConnection> {
    if (this.#refusing) return Promise.reject(this.#closingError());
    if (signals?.aborted) return Promise.reject(signals.error());
    return new Promise((resolve, reject) => {
      const deadline = performance.now() + this.limits.acquireTimeout;
      const waiter = { deadline, aborted: false, resolve, reject };
      this.#waiters.push(signals ? abortable(waiter, signals, () => this.#review()) : waiter);
      this.#timer ??= setTimeout(() => this.#expire(), this.limits.acquireTimeout);
      this.#request();
    });
  }

  release(connection: DriverConnection): void {
    const isFit = this.#source.isFit(connection);
    // `close` has taken this one back already.
    if (!isFit && !this.#held.has(connection)) return;
    this.#used--;
    if (isFit && !this.limits.healthChecks) this.#offer(connection);
    else this.#giveBack(connection);
    if (this.#timer !== undefined || this.#onQuiet !== undefined) this.#review();
  }

  /** Closes a connection that is in use, which ends its transaction. It must still be released. */
  discard(connection: DriverConnection): void {
    void this.#source.discard(connection);
  }

  hasDiscarded(connection: DriverConnection): boolean {
    return !connection.usable && this.#source.hasDiscarded(connection);
  }

  /**
   * Lets running work finish, then closes every connection. The pool opens again when it is next used.
   * New work is refused after `acquireTimeout`, and what still runs `grace` milliseconds later is cut off.
   */
  close(grace?: number): Promise<void> {
    const { acquireTimeout } = this.limits;
    const closing = (this.#closing ??= this.#drain().finally(() => {
      this.#closing = undefined;
      this.#refusing = false;
    }));
    if (grace === undefined) return closing;
    return within(Math.min(acquireTimeout + grace, LONGEST_DELAY), closing, () => this.#cutOff()).then(
      // A connection that is still being opened cannot be cut off. It is closed when it arrives.
      () => within(CLOSING_LIMIT, closing, () => undefined),
    );
  }

  /** Closes the connections that are not in use. Running work goes on, and new work opens others. */
  closeIdle(): Promise<void> {
    return this.#source.discardAllBut(
      (connection) => this.#held.has(connection) && !this.#warm.includes(connection),
    );
  }

  /** As `closeIdle`, and from now on each connection is closed as soon as nothing waits for it. */
  retire(): Promise<void> {
    this.#keepsIdle = false;
    return this.closeIdle();
  }

  async #drain(): Promise<void> {
    // Work of several statements frees its connection between them, so new requests are served for a while.
    const patience = setTimeout(() => {
      this.#refusing = true;
      for (const stop of this.streams) stop();
    }, this.limits.acquireTimeout);
    do {
      if (this.#isBusy) await new Promise<void>((resolve) => (this.#onQuiet = resolve));
      this.#onQuiet = undefined;
      await nextTurn();
    } while (this.#isBusy);
    clearTimeout(patience);
    this.#refusing = true;
    this.#cool();
    await this.#source.close();
  }

  #cutOff(): void {
    while (this.#nextWaiter()) this.#waiters.shift()!.reject(this.#closingError());
    this.#cool();
    for (const connection of this.#held) {
      this.discard(connection);
      this.release(connection);
    }
    this.#review();
  }

  #closingError(): OperationalError {
    return new OperationalError(`${this.describeDatabase()} is closing: teardown() was called.`);
  }

  get #isBusy(): boolean {
    return this.#used > 0 || this.#requested > 0 || this.#waiters.length > 0;
  }

  #nextWaiter(): Waiter | undefined {
    while (this.#waiters.peek()?.aborted) this.#waiters.shift();
    return this.#waiters.peek();
  }

  #offer(connection: DriverConnection): void {
    if (this.#waiters.length > 0 && this.#nextWaiter()) {
      this.#used++;
      this.#waiters.shift()!.resolve(connection);
    } else if (this.#keepsIdle) {
      connection.setIdle?.(true);
      this.#warm.push(connection);
    } else {
      this.#giveBack(connection);
    }
  }

  #giveBack(connection: DriverConnection): void {
    this.#held.delete(connection);
    if (!this.#keepsIdle && this.#waiters.length === 0) this.discard(connection);
    this.#source.giveBack(connection);
  }

  #cool(): void {
    for (const connection of this.#warm.splice(0)) this.#giveBack(connection);
  }

  /** Brings the requests, the timer and a pending `close` in line with who is waiting. */
  #review(): void {
    if (this.#nextWaiter()) return this.#request();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!this.#isBusy) this.#onQuiet?.();
  }

  #request(): void {
    while (this.#requested < this.#waiters.length && this.#used + this.#requested < this.limits.max) {
      this.#requested++;
      void this.#fetch();
    }
  }

  async #fetch(): Promise<void> {
    try {
      const connection = await this.#source.fetch();
      this.#held.add(connection);
      lenders.set(connection, this);
      if (this.limits.healthChecks && !this.#nextWaiter()) this.#giveBack(connection);
      else this.#offer(connection);
    } catch (error) {
      if (this.#nextWaiter()) this.#waiters.shift()!.reject(error);
    }
    this.#requested--;
    this.#review();
  }

  #expire(): void {
    const { max, acquireTimeout } = this.limits;
    const cause =
      this.#used < max
        ? 'The server is slow to accept connections.'
        : `All ${max} are in use. Look for a transaction that waits for work outside itself, or a long ` +
          'transaction or iterator, or raise pool.max or pool.acquireTimeout.';
    const message = `${this.describeDatabase()} had no free connection for ${acquireTimeout} ms. ${cause}`;
    const now = performance.now();
    while ((this.#nextWaiter()?.deadline ?? Infinity) <= now) {
      this.#waiters.shift()!.reject(new OperationalError(message));
    }
    const next = this.#nextWaiter();
    this.#timer = next && setTimeout(() => this.#expire(), next.deadline - now);
    this.#review();
  }
}

function abortable(inner: Waiter, signals: Signals, onAbort: () => void): Waiter {
  const waiter: Waiter = {
    ...inner,
    resolve(connection) {
      stopListening();
      inner.resolve(connection);
    },
    reject(error) {
      stopListening();
      inner.reject(error);
    },
  };
  const stopListening = signals.listen(() => {
    waiter.aborted = true;
    waiter.reject(signals.error());
    onAbort();
  });
  return waiter;
}

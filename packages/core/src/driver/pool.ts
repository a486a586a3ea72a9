import { Pool } from 'tarn';
import { OperationalError } from '../errors/index.js';
import { abortedBy, whenAborted } from './abort.js';
import { Queue } from '../support/queue.js';
import type { DriverConnection } from './connection.js';
import { LONGEST_DELAY, type PoolSettings } from './settings.js';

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

/** tarn, with a sweep that does not keep the process alive and that can be joined. */
class Source extends Pool<DriverConnection> {
  beforeSweep?: () => void;

  override _startReaping(): void {
    super._startReaping();
    this.interval?.unref();
  }

  override check(): void {
    this.beforeSweep?.();
    super.check();
  }
}

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/**
 * The connections of one database. tarn opens, checks and retires them. A trip through it costs microseconds,
 * so a freed connection goes straight to the next waiter, or stays warm until tarn's next sweep.
 */
export class ConnectionPool {
  /** For each stream that occupies a connection, the function that stops it. */
  readonly streams = new Set<() => void>();
  #source: Source | undefined;
  readonly #warm: DriverConnection[] = [];
  readonly #waiters = new Queue<Waiter>();
  readonly #firstUse = new WeakMap<DriverConnection, number>();
  readonly #closings = new WeakMap<DriverConnection, Promise<void>>();
  #used = 0;
  #requested = 0;
  #timer: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;
  #refusing = false;
  #onQuiet: (() => void) | undefined;

  constructor(
    private readonly limits: Readonly<Required<PoolSettings>>,
    private readonly open: () => Promise<DriverConnection>,
    private readonly describeDatabase: () => string,
  ) {}

  get status(): PoolStatus {
    const idle = this.#warm.length + (this.#source?.numFree() ?? 0);
    return { used: this.#used, idle, waiting: this.#waiters.length };
  }

  /** A connection, if one is ready this instant. */
  take(): DriverConnection | undefined {
    while (this.#warm.length > 0 && !this.#refusing) {
      const connection = this.#warm.pop()!;
      if (this.#isFit(connection)) {
        this.#used++;
        connection.setIdle?.(false);
        return connection;
      }
      this.#giveBack(connection);
    }
    return undefined;
  }

  /** Waits for a connection, in order of arrival. Call it when `take` gave none. */
  acquire(signal?: AbortSignal): Promise<DriverConnection> {
    if (this.#refusing) {
      return Promise.reject(
        new OperationalError(`${this.describeDatabase()} is closing: teardown() was called.`),
      );
    }
    if (signal?.aborted) return Promise.reject(abortedBy(signal));
    return new Promise((resolve, reject) => {
      const waiter = {
        deadline: performance.now() + this.limits.acquireTimeout,
        aborted: false,
        resolve,
        reject,
      };
      this.#waiters.push(signal ? abortable(waiter, signal, () => this.#review()) : waiter);
      this.#timer ??= setTimeout(() => this.#expire(), this.limits.acquireTimeout);
      this.#request();
    });
  }

  release(connection: DriverConnection): void {
    this.#used--;
    if (this.limits.healthChecks || !this.#isFit(connection)) this.#giveBack(connection);
    else this.#offer(connection);
    if (this.#timer !== undefined || this.#onQuiet !== undefined) this.#review();
  }

  /** Lets running work finish, then closes every connection. The pool opens again when it is next used. */
  close(): Promise<void> {
    return (this.#closing ??= this.#drain().finally(() => {
      this.#closing = undefined;
      this.#refusing = false;
    }));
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
    const source = this.#source;
    this.#source = undefined;
    await source?.destroy();
  }

  get #isBusy(): boolean {
    return this.#used > 0 || this.#requested > 0 || this.#waiters.length > 0;
  }

  #isFit(connection: DriverConnection): boolean {
    if (!connection.usable) return false;
    if (this.limits.maxAge === Infinity) return true;
    const firstUse = this.#firstUse.get(connection);
    return firstUse === undefined || performance.now() - firstUse < this.limits.maxAge;
  }

  #nextWaiter(): Waiter | undefined {
    while (this.#waiters.peek()?.aborted) this.#waiters.shift();
    return this.#waiters.peek();
  }

  #offer(connection: DriverConnection): void {
    if (this.#waiters.length > 0 && this.#nextWaiter()) {
      this.#used++;
      this.#waiters.shift()!.resolve(connection);
    } else {
      connection.setIdle?.(true);
      this.#warm.push(connection);
    }
  }

  #giveBack(connection: DriverConnection): void {
    if (this.#isFit(connection)) connection.setIdle?.(true);
    else void this.#discard(connection);
    this.#source?.release(connection);
  }

  #discard(connection: DriverConnection): Promise<void> {
    connection.usable = false;
    // A connection that fails to close is gone all the same.
    const closed = this.#closings.get(connection) ?? (async () => connection.close())().catch(() => {});
    this.#closings.set(connection, closed);
    return closed;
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
      const connection = await (this.#source ??= this.#createSource()).acquire().promise;
      if (!this.#firstUse.has(connection)) this.#firstUse.set(connection, performance.now());
      connection.setIdle?.(false);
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

  async #validate(connection: DriverConnection): Promise<boolean> {
    if (!this.#isFit(connection)) return false;
    if (!this.limits.healthChecks || !this.#firstUse.has(connection)) return true;
    // A server that has vanished sends no error, and closing the connection ends the wait.
    const timer = setTimeout(() => void this.#discard(connection), this.limits.acquireTimeout / 2);
    try {
      await connection.ping();
      return connection.usable;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  #createSource(): Source {
    const source = new Source({
      min: this.limits.min,
      max: this.limits.max,
      create: () => this.open(),
      validate: (connection) => this.#validate(connection) as unknown as boolean, // tarn awaits it
      destroy: (connection) => this.#discard(connection),
      idleTimeoutMillis: this.limits.idleTimeout,
      reapIntervalMillis: Math.min(1000, this.limits.idleTimeout),
      // Waiters have their own deadline here, and so has each attempt to connect.
      acquireTimeoutMillis: LONGEST_DELAY,
      createTimeoutMillis: LONGEST_DELAY,
      createRetryIntervalMillis: 10,
      propagateCreateError: true,
    });
    // A pool that retires nothing has no use for the sweep.
    if (this.limits.min < this.limits.max) source.beforeSweep = () => this.#cool();
    return source;
  }
}

function abortable(inner: Waiter, signal: AbortSignal, onAbort: () => void): Waiter {
  const abort = (): void => {
    waiter.aborted = true;
    inner.reject(abortedBy(signal));
    onAbort();
  };
  const forget = whenAborted(signal, abort);
  const waiter: Waiter = {
    ...inner,
    resolve: (connection) => (forget(), inner.resolve(connection)),
    reject: (error) => (forget(), inner.reject(error)),
  };
  return waiter;
}

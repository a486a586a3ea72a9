import { Pool } from 'tarn';
import { repeatInBackground } from '../support/runtime.js';
import { within } from '../support/within.js';
import type { DriverConnection } from './connection.js';
import { LONGEST_DELAY } from './setting-types.js';
import type { PoolSettings } from './settings.js';

/** How long a driver has to close a connection, before the pool counts it as gone. */
export const CLOSING_LIMIT = 3000;
const SWEEP_INTERVAL = 1000;

/** tarn's own timer would keep the process alive. `check` stops it once the pool says that it is empty. */
class UntimedPool extends Pool<DriverConnection> {
  override isEmpty(): boolean {
    return true;
  }
}

/** Opens, checks and retires the connections of one database, through tarn. */
export class ConnectionSource {
  #tarn: UntimedPool | undefined;
  #sweeper: NodeJS.Timeout | undefined;
  /** The connections that have been handed out and not closed, with the time of their first use. */
  readonly #firstUse = new Map<DriverConnection, number>();
  readonly #closings = new WeakMap<DriverConnection, Promise<void>>();

  constructor(
    private readonly limits: Readonly<Required<PoolSettings>>,
    private readonly open: () => Promise<DriverConnection>,
    /** Gives back the connections that nobody is using, so that a sweep can retire them. */
    private readonly beforeSweep: () => void,
  ) {}

  get idleCount(): number {
    return this.#tarn?.numFree() ?? 0;
  }

  isFit(connection: DriverConnection): boolean {
    if (!connection.usable) return false;
    if (this.limits.maxAge === Infinity) return true;
    const firstUse = this.#firstUse.get(connection);
    return firstUse === undefined || performance.now() - firstUse < this.limits.maxAge;
  }

  async fetch(): Promise<DriverConnection> {
    const tarn = (this.#tarn ??= this.#createTarn());
    const connection = await tarn.acquire().promise;
    tarn.check();
    // A pool that retires nothing has no use for the sweep.
    if (this.limits.min < this.limits.max) this.#sweeper ??= this.#startSweeping(tarn);
    if (!this.#firstUse.has(connection)) this.#firstUse.set(connection, performance.now());
    connection.setIdle?.(false);
    return connection;
  }

  giveBack(connection: DriverConnection): void {
    if (this.isFit(connection)) connection.setIdle?.(true);
    else void this.discard(connection);
    this.#tarn?.release(connection);
  }

  /** Closes a connection, once however often it is asked. */
  discard(connection: DriverConnection): Promise<void> {
    connection.usable = false;
    this.#firstUse.delete(connection);
    const closed = this.#closings.get(connection) ?? closeQuietly(connection);
    this.#closings.set(connection, closed);
    return closed;
  }

  /** Closes every connection that is not needed, unless the database would go with it. */
  async discardAllBut(isNeeded: (connection: DriverConnection) => boolean): Promise<void> {
    const spare = [...this.#firstUse.keys()].filter((one) => !one.holdsDatabase && !isNeeded(one));
    const closings = spare.map((connection) => this.discard(connection));
    if (this.#firstUse.size === 0) this.#stopSweeping();
    await Promise.all(closings);
  }

  hasDiscarded(connection: DriverConnection): boolean {
    return this.#closings.has(connection);
  }

  /** Closes every connection, which must all have been given back. The next `fetch` starts afresh. */
  async close(): Promise<void> {
    const tarn = this.#tarn;
    this.#tarn = undefined;
    this.#stopSweeping();
    await tarn?.destroy();
  }

  #startSweeping(tarn: UntimedPool): NodeJS.Timeout {
    const sweep = (): void => {
      this.beforeSweep();
      tarn.check();
      if (this.#firstUse.size === 0 && tarn.numFree() === 0) this.#stopSweeping();
    };
    return repeatInBackground(sweep, Math.min(SWEEP_INTERVAL, this.limits.idleTimeout));
  }

  #stopSweeping(): void {
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }

  async #validate(connection: DriverConnection): Promise<boolean> {
    if (!this.isFit(connection)) return false;
    if (!this.limits.healthChecks || !this.#firstUse.has(connection)) return true;
    // A server that has vanished sends no error.
    return within(this.limits.acquireTimeout / 2, answersPing(connection), () => false);
  }

  #createTarn(): UntimedPool {
    return new UntimedPool({
      min: this.limits.min,
      max: this.limits.max,
      create: () => this.open(),
      // tarn's manual allows a promise here, though its typings do not.
      validate: (connection) => this.#validate(connection) as unknown as boolean,
      destroy: (connection) => this.discard(connection),
      idleTimeoutMillis: this.limits.idleTimeout,
      // Waiters have their own deadline, and so has each attempt to connect.
      acquireTimeoutMillis: LONGEST_DELAY,
      createTimeoutMillis: LONGEST_DELAY,
      createRetryIntervalMillis: 10,
      propagateCreateError: true,
    });
  }
}

async function answersPing(connection: DriverConnection): Promise<boolean> {
  try {
    await connection.ping();
    return connection.usable;
  } catch {
    return false;
  }
}

async function closeQuietly(connection: DriverConnection): Promise<void> {
  try {
    const closing = connection.close();
    if (closing instanceof Promise) await within(CLOSING_LIMIT, closing, () => undefined);
  } catch {
    // A connection that fails to close is gone all the same.
  }
}

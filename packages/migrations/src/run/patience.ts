// A statement that waits for a table's lock makes every later query on that table wait behind it. So a migration waits
// only briefly, lets the queue drain, and tries again.

import { setTimeout as sleep } from 'node:timers/promises';
import type { DatabaseSchemaEditor } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';

/** How long a migration waits for locks. */
export interface LockOptions {
  /** The milliseconds for which a statement waits for a lock. Default 2000. With 0 it waits as the server would. */
  lockTimeout?: number;
  /** How often a statement that gave up is tried again, after pauses that grow to five times `lockTimeout`. Default 20. */
  lockRetries?: number;
  /** Called when a statement has given up, before the pause. */
  onLockTimeout?(retry: number): void;
}

const LONGEST_PAUSE = 5;

/** Runs work under the lock timeout, again and again while it meets that. */
export class Patience {
  readonly #timeout: number;
  readonly #retries: number;

  constructor(
    private readonly editor: DatabaseSchemaEditor,
    private readonly options: LockOptions,
  ) {
    const { lockTimeout = 2000, lockRetries = 20 } = options;
    for (const [name, value] of Object.entries({ lockTimeout, lockRetries })) {
      if (!Number.isSafeInteger(value) || value < 0)
        throw new MigrationError(`${name} must be a whole number, 0 or more.`);
    }
    this.#timeout = lockTimeout;
    this.#retries = lockRetries;
  }

  /** `work` must do nothing twice when it is called again. */
  async attempt(work: () => Promise<void>): Promise<void> {
    if (this.#timeout === 0) return work();
    for (let retry = 1; ; retry++) {
      try {
        return await this.editor.withLockTimeout(this.#timeout, work);
      } catch (error) {
        if (retry > this.#retries || !this.editor.isLockTimeout(error)) throw error;
      }
      this.options.onLockTimeout?.(retry);
      await sleep(this.#timeout * Math.min(retry, LONGEST_PAUSE));
    }
  }

  /** A line on the cure for a lock timeout, or nothing for another error. */
  explain(error: unknown): string {
    if (!this.editor.isLockTimeout(error)) return '';
    return 'Another transaction kept the table locked. End that one, or raise --lock-timeout or --lock-retries.\n';
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { DatabaseWrapper } from '@plectrum/core/backend';
import { isBusy } from './errors.js';

/** Calls `begin` again and again while another connection holds the lock. */
export async function waitForLock(begin: () => unknown): Promise<void> {
  for (;;) {
    try {
      await begin();
      return;
    } catch (error) {
      if (!isBusy(error) && !isBusy((error as Error).cause)) throw error;
      await sleep(100);
    }
  }
}

/** Runs `fn` while a copy of `db` holds the exclusive lock of the file `path`. */
export async function whileLockedByCopy<T>(
  db: DatabaseWrapper,
  path: string,
  fn: () => Promise<T>,
): Promise<T> {
  const copy = db.withSettings({ name: path, initCommand: '' });
  const locked = async (): Promise<T> => {
    await waitForLock(() => copy.execute('BEGIN EXCLUSIVE'));
    return fn().finally(() => copy.execute('ROLLBACK'));
  };
  return copy.withConnection(locked).finally(() => copy.close());
}

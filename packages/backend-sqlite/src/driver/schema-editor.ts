import { waitForLock } from '../dialect/file-lock.js';
import * as dialect from '../dialect/schema.js';
import type { Settings } from '../settings.js';
import { chooseDriver } from './choose.js';

/** Changes a SQLite schema. What `ALTER TABLE` cannot do is done by copying the table. */
export class DatabaseSchemaEditor extends dialect.DatabaseSchemaEditor {
  /** The driver opens the file itself, since a copy of a subclassed wrapper would run its hooks there. */
  protected override async whileFileLocked<T>(path: string, fn: () => Promise<T>): Promise<T> {
    const file = chooseDriver(this.db.settings as Settings).open(path, {});
    try {
      await waitForLock(() => file.exec('BEGIN EXCLUSIVE'));
      return await fn();
    } finally {
      file.close();
    }
  }
}

import * as base from '@plectrum/core/backend';
import { databaseOf } from './driver/parameters.js';

/** Makes test databases on the same server, in utf8mb4 unless `test.charset` says otherwise. */
export class DatabaseCreation extends base.DatabaseCreation {
  protected override testDatabaseName(suffix: string): string {
    return `${this.db.settings.test.name ?? `test_${databaseOf(this.db.settings) ?? 'plectrum'}`}${suffix}`;
  }

  /** On some file systems, names that differ only in case are one database. */
  protected override isRealDatabase(name: string): boolean {
    return name.toLowerCase() === databaseOf(this.db.settings)?.toLowerCase();
  }

  protected override create(name: string): Promise<void> {
    const { charset = 'utf8mb4', collation } = this.db.settings.test;
    const quote = (text: string): string => this.db.operations.quoteName(text);
    const collate = collation ? ` COLLATE ${quote(collation)}` : '';
    return this.#onServer(
      `CREATE DATABASE IF NOT EXISTS ${quote(name)} CHARACTER SET ${quote(charset)}${collate}`,
    );
  }

  protected override drop(name: string): Promise<void> {
    return this.#onServer(`DROP DATABASE IF EXISTS ${this.db.operations.quoteName(name)}`);
  }

  /** The real database need not exist, and every account may use this one. */
  async #onServer(sql: string): Promise<void> {
    const server = this.db.withSettings({ name: 'information_schema', initCommand: '' });
    await server.execute(sql).finally(() => server.close());
  }
}

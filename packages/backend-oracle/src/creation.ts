import { ImproperlyConfigured } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { storedName } from './dialect/names.js';

const PRIVILEGES =
  'CREATE SESSION, CREATE TABLE, CREATE SEQUENCE, CREATE VIEW, CREATE PROCEDURE, CREATE TRIGGER, UNLIMITED TABLESPACE';

/** A test database is a user with a schema of its own. The real user needs the rights to make and drop one. */
export class DatabaseCreation extends base.DatabaseCreation {
  readonly #users = new WeakMap<base.DatabaseWrapper, string>();

  override async createTestDatabase({
    suffix,
    keep,
  }: base.TestDatabaseOptions = {}): Promise<base.DatabaseWrapper> {
    const { user = '', test } = this.db.settings;
    const name = storedName(
      this.db,
      `${test.name ?? `test_${user}`}${suffix === undefined ? '' : `_${suffix}`}`,
    );
    if (name === user.toUpperCase()) {
      throw new ImproperlyConfigured(
        `The test user of '${this.db.alias}' would be the real one. Change the setting test.name.`,
      );
    }
    if (!keep) await this.drop(name);
    // DDL cannot bind a password, so it is made of hex digits.
    const password = `Pw_${crypto.randomUUID().replaceAll('-', '').slice(0, 26)}`;
    await this.db.execute(
      `${(await this.#exists(name)) ? 'ALTER' : 'CREATE'} USER "${name}" IDENTIFIED BY "${password}"`,
    );
    await this.db.execute(`GRANT ${PRIVILEGES} TO "${name}"`);
    const database = this.db.withSettings({ user: name, password });
    this.#users.set(database, name);
    return database;
  }

  override async destroyTestDatabase(database: base.DatabaseWrapper): Promise<void> {
    const name = this.#users.get(database);
    if (name === undefined) return super.destroyTestDatabase(database);
    await database.close();
    await this.drop(name);
  }

  protected override async drop(name: string): Promise<void> {
    if (await this.#exists(name)) await this.db.execute(`DROP USER "${name}" CASCADE`);
  }

  async #exists(name: string): Promise<boolean> {
    return (await this.db.query('SELECT 1 FROM all_users WHERE username = %s', [name])).length > 0;
  }
}

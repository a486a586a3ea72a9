import { ImproperlyConfigured } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import pg from 'pg';
import { sqlState } from './dialect/errors.js';
import { keywordsOf, schemasOf } from './driver/parameters.js';
import type { PostgresSettings } from './settings.js';

const LONGEST_NAME = 63;
const NO_SUCH_DATABASE = '3D000';

/** Makes test databases on the same server, as a copy of `test.template` if that is set. */
export class DatabaseCreation extends base.DatabaseCreation {
  protected override testDatabaseName(suffix: string): string {
    const name = `${this.db.settings.test.name ?? `test_${this.#realName ?? 'plectrum'}`}${suffix}`;
    if (Buffer.byteLength(name) <= LONGEST_NAME) return name;
    // The server would cut it short, perhaps to the name of another database.
    throw new ImproperlyConfigured(
      `The name '${name}' is over ${LONGEST_NAME} bytes. Set a shorter test.name.`,
    );
  }

  protected override isRealDatabase(name: string): boolean {
    return name === this.#realName;
  }

  protected override async create(name: string): Promise<void> {
    const {
      charset,
      collation,
      template = charset || collation ? 'template0' : undefined,
    } = this.db.settings.test;
    const clauses = [
      template && `TEMPLATE ${pg.escapeIdentifier(template)}`,
      charset && `ENCODING ${pg.escapeLiteral(charset)}`,
      collation && `LC_COLLATE ${pg.escapeLiteral(collation)}`,
    ];
    await this.#onServer(async (server) => {
      if ((await server.execute('SELECT FROM pg_database WHERE datname = $1', [name])).rowCount > 0) return;
      await server.execute(
        `CREATE DATABASE ${pg.escapeIdentifier(name)} ${clauses.filter(Boolean).join(' ')}`,
      );
    });
    await this.#createSchemas(name);
  }

  async #createSchemas(name: string): Promise<void> {
    const schemas = schemasOf(this.db.settings).filter((schema) => schema !== '$user');
    const statements = schemas.map((schema) => `CREATE SCHEMA IF NOT EXISTS ${pg.escapeIdentifier(schema)}`);
    if (statements.length > 0) await this.#onServer((db) => db.execute(statements.join('; ')), name);
  }

  protected override async drop(name: string): Promise<void> {
    await this.#onServer((server) =>
      server.execute(`DROP DATABASE IF EXISTS ${pg.escapeIdentifier(name)} WITH (FORCE)`),
    );
  }

  get #realName(): string | undefined {
    const { dbname, user } = keywordsOf(this.db.settings);
    return dbname ?? user;
  }

  /** Works from `postgres`, since the real database may not exist or may be the template. Not every host has it. */
  async #onServer(
    work: (server: base.DatabaseWrapper) => Promise<unknown>,
    name = 'postgres',
  ): Promise<void> {
    const server = (this.db as base.DatabaseWrapper<PostgresSettings>).withSettings({
      name,
      initCommand: '',
      schema: '',
    });
    try {
      await work(server);
    } catch (error) {
      const closed = [NO_SUCH_DATABASE, '28000', '42501'].includes(sqlState((error as Error).cause) ?? '');
      if (!closed || name !== 'postgres' || (this.#realName ?? name) === name) throw error;
      await this.#onServer(work, this.#realName);
    } finally {
      await server.close();
    }
  }
}

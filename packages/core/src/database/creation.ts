import { ImproperlyConfigured, NotSupportedError } from '../errors/index.js';
import type { DatabaseWrapper } from './wrapper.js';

/** Which test database to make. */
export interface TestDatabaseOptions {
  /** Added to the name, so that each test worker has a database of its own. */
  suffix?: string | number;
  /** Uses the database as it is if it exists, instead of making it afresh. */
  keep?: boolean;
}

/** Makes and removes the throwaway databases of tests. A backend overrides `create` and `drop`. */
export class DatabaseCreation {
  readonly #made = new WeakSet<DatabaseWrapper>();

  constructor(protected readonly db: DatabaseWrapper) {}

  /** Makes an empty database beside the real one, and resolves to a wrapper for it. */
  async createTestDatabase({ suffix, keep = false }: TestDatabaseOptions = {}): Promise<DatabaseWrapper> {
    const { urlProblem } = this.db.settings;
    if (urlProblem) throw new ImproperlyConfigured(`Database '${this.db.alias}' has no URL. ${urlProblem}`);
    const name = this.testDatabaseName(suffix === undefined ? '' : `_${suffix}`);
    if (this.isRealDatabase(name)) {
      throw new ImproperlyConfigured(
        `The test database of '${this.db.alias}' would be the real one, '${name}'. Change the setting test.name.`,
      );
    }
    if (!keep) await this.drop(name);
    await this.create(name);
    const database = this.db.withSettings({ name });
    this.#made.add(database);
    return database;
  }

  /** Closes and removes a database that `createTestDatabase` made, and refuses any other. */
  async destroyTestDatabase(database: DatabaseWrapper): Promise<void> {
    if (!this.#made.has(database)) {
      throw new ImproperlyConfigured(
        'destroyTestDatabase() takes a wrapper that createTestDatabase() returned.',
      );
    }
    await database.close();
    await this.drop(database.settings.name!);
  }

  /** The name of the test database, ending in `suffix`. */
  protected testDatabaseName(suffix: string): string {
    return `${this.db.settings.test.name ?? `test_${this.db.settings.name ?? 'plectrum'}`}${suffix}`;
  }

  /** Whether `name` means the application's own database, which must never be dropped. */
  protected isRealDatabase(name: string): boolean {
    return name === this.db.settings.name;
  }

  /** Makes the database `name` unless it exists. */
  protected create(name: string): Promise<void> {
    return Promise.reject(this.#unsupported(name));
  }

  /** Removes the database `name` if it exists. */
  protected drop(name: string): Promise<void> {
    return Promise.reject(this.#unsupported(name));
  }

  #unsupported(name: string): NotSupportedError {
    return new NotSupportedError(
      `The ${this.db.displayName} backend cannot make the test database '${name}'.`,
    );
  }
}

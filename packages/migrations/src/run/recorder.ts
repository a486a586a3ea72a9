import { BigAutoField, CharField, DateTimeField, TextField } from '@plectrum/core';
import type { DatabaseWrapper } from '@plectrum/core/backend';
import type { Migration } from '../migration.js';
import { historicalModels, type HistoricalModel } from '../operations/historical.js';
import { CreateModel } from '../operations/models.js';
import { appOf, nameOf } from '../state/fields.js';
import { ProjectState } from '../state/project.js';

/** How far a migration got that is not one transaction. */
export interface Progress {
  backwards: boolean;
  /** The descriptions of the operations that are complete. */
  operations: string[];
  /** The statements of the next one that have run. */
  statements: string[];
  /** What the next one saw of the tables, each time that it looked before changing them. */
  surveys?: unknown[];
  /** What had been started and is not known to have ended: a statement, or code that runs outside a transaction. */
  running?: string;
}

/** What a database remembers. One that is partly reversed is still applied; one partly applied is not yet. */
export interface History {
  applied: Set<string>;
  partial: Map<string, Progress>;
}

/** The name of the table of applied migrations. */
export const MIGRATIONS_TABLE = 'plectrum_migrations';

// Every database that was ever migrated has this table, so its columns can be added to but never changed.
const CREATE_RECORD = CreateModel('Migration', {
  dbTable: MIGRATIONS_TABLE,
  fields: {
    id: BigAutoField({ primaryKey: true }),
    app: CharField({ maxLength: 100 }),
    name: CharField({ maxLength: 255 }),
    applied: DateTimeField(),
    progress: TextField({ null: true }),
  },
  uniqueTogether: [['app', 'name']],
});

/** Keeps the table of applied migrations. */
export class Recorder {
  readonly #model: HistoricalModel;

  constructor(private readonly db: DatabaseWrapper) {
    const state = new ProjectState();
    CREATE_RECORD.changeState!(state, 'plectrum');
    this.#model = historicalModels(state, db.alias)('plectrum.Migration');
  }

  /** Each schema has a history of its own, so a table further along the search path does not count. */
  private async hasTable(): Promise<boolean> {
    const { introspection } = this.db;
    return (
      (await introspection.hasTable(MIGRATIONS_TABLE)) &&
      !(await introspection.getLendingSchema(MIGRATIONS_TABLE))
    );
  }

  async createTable(): Promise<void> {
    if (await this.hasTable()) return;
    await this.db.schemaEditor((editor) => editor.createModel(this.#model));
  }

  async read(): Promise<History> {
    const history: History = { applied: new Set(), partial: new Map() };
    if (!(await this.hasTable())) return history;
    for (const row of await this.#model.objects.values('app', 'name', 'progress')) {
      const key = `${row.app}.${row.name}`;
      const progress: Progress | undefined = row.progress ? JSON.parse(row.progress as string) : undefined;
      if (progress) history.partial.set(key, progress);
      if (!progress || progress.backwards) history.applied.add(key);
    }
    return history;
  }

  /** Records that a migration, and any that it replaces, has been applied or reversed. */
  async finish({ key, replaces }: Migration, backwards: boolean): Promise<void> {
    await this.db.atomic(async () => {
      for (const each of [...replaces, key]) await (backwards ? this.forget(each) : this.save(each));
    });
  }

  async save(key: string, progress?: Progress): Promise<void> {
    const identity = { app: appOf(key), name: nameOf(key) };
    const values = { applied: new Date(), progress: progress ? JSON.stringify(progress) : null };
    const updated = await this.#model.objects.filter(identity).update(values);
    if (updated === 0) await this.#model.objects.create({ ...identity, ...values });
  }

  async forget(key: string): Promise<void> {
    await this.#model.objects.filter({ app: appOf(key), name: nameOf(key) }).delete();
  }
}

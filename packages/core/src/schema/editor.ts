import { ImproperlyConfigured } from '../errors/index.js';
import { mayBeEmpty, type Field } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { nowFor } from './conversions.js';
import type { TableChange, TableDefinition, Versions } from './definitions.js';
import { compareTables, type TableVersions } from './diff.js';
import { TableComparison, type Difference, type DriftRules } from './drift.js';
import { essenceOf } from './matching.js';
import { findMismatches } from './mismatches.js';
import { TableEditor } from './tables.js';

/** A model class, or its `meta`. */
export type ModelOrMeta = object;

/** What two versions of some models cannot tell by themselves. */
export interface ModelChanges {
  /** New labels by old: `{ 'zoo.Cage': 'zoo.Pen' }`. An automatic link table goes by its field: `zoo.Pen.keepers`. */
  renamedModels?: Readonly<Record<string, string>>;
  /**
   * New names, by the model's old label and the field's old name: `{ 'zoo.Pen.name': 'title' }`.
   * The fields of an automatic link table are named `0`, `1` and `2`: its own key, then those to its two ends.
   */
  renamedFields?: Readonly<Record<string, string>>;
  /**
   * The value or expression that existing rows get in a field that is new or no longer nullable, by new label
   * and name: `{ 'zoo.Pen.size': 0 }`. Without one they get the field's default.
   */
  fills?: Readonly<Record<string, unknown>>;
  /** The new values of enums by their old ones, under the field's new label and name: `{ 'zoo.Pen.size': { s: 'small' } }`. */
  renamedValues?: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

const metaOf = (model: ModelOrMeta): ModelMeta => ('meta' in model ? model.meta : model) as ModelMeta;

/** The models that have tables, each followed by those of its automatic many-to-many tables. */
function withTables(models: readonly ModelOrMeta[]): ModelMeta[] {
  const concrete = models.map(metaOf).filter((meta) => !meta.proxy && !meta.abstract);
  const between = (meta: ModelMeta): ModelMeta[] =>
    meta.localManyToMany.map(({ through }) => through).filter((through) => through.autoCreatedBy);
  return [...new Set(concrete.flatMap((meta) => [meta, ...between(meta)]))];
}

/** What identifies a model's table once the renames have been made. */
function identify(meta: ModelMeta, { renamedModels = {}, renamedFields = {} }: ModelChanges = {}): string {
  const field = meta.autoCreatedBy;
  const { label } = field?.model ?? meta;
  const owner = renamedModels[label] ?? label;
  if (!field) return owner;
  const path = `${label}.${field.name}`;
  return renamedModels[path] ?? `${owner}.${renamedFields[path] ?? field.name}`;
}

/** What a new instance would have in a field, unless the column's own default covers it. */
function startingValue(field: Field, timeZone: string): unknown {
  const { options, kind, null: nullable } = field;
  if (options.dbDefault !== undefined) return undefined;
  if (options.default !== undefined)
    return typeof options.default === 'function' ? options.default() : options.default;
  if (options.autoNow || options.autoNowAdd) return nowFor(field, timeZone);
  if (!options.blank || nullable) return undefined;
  return kind === 'text' ? '' : kind === 'binary' ? new Uint8Array() : undefined;
}

/**
 * Makes a database's tables follow models. Get one from `connection().schemaEditor(fn)`.
 *
 * Every change is the difference between two versions of some models, so a backend has only to spell statements:
 * it sets `supports` and overrides the protected methods whose names end in `Sql`.
 */
export class DatabaseSchemaEditor extends TableEditor {
  /** Under `collectSql`, how the changes so far would hold up other work, by the table's old name. */
  readonly collectedLocks: { readonly table: string; readonly advice: string }[] = [];
  #inTransaction = false;

  /** Runs `fn` and then the deferred statements, in one transaction where the database and the options allow. */
  run<T>(fn: () => Promise<T>): Promise<T> {
    const work = async (): Promise<T> => {
      const result = await fn();
      await this.runDeferred();
      return result;
    };
    if (this.collecting) return work();
    return this.options.atomic === false ? this.db.withConnection(work) : this.asOneChange(work);
  }

  /** Creates a model's table and its automatic many-to-many tables. A foreign key's target may follow later. */
  createModel(model: ModelOrMeta): Promise<void> {
    return this.createModels([model]);
  }

  /** Creates the tables of managed models, which may refer to each other. */
  async createModels(models: readonly ModelOrMeta[]): Promise<void> {
    const tables = this.managedTables(models, true);
    await this.asOneChange(async () => {
      for (const table of tables) await this.createTable(table);
    });
  }

  /** Drops a model's table and its automatic many-to-many tables. */
  deleteModel(model: ModelOrMeta): Promise<void> {
    return this.deleteModels([model]);
  }

  /** Drops the tables of managed models, which may refer to each other. */
  async deleteModels(models: readonly ModelOrMeta[], { ifExists = false } = {}): Promise<void> {
    await this.runDeferred();
    const tables: TableDefinition[] = [];
    for (const table of this.managedTables(models, false).reverse()) {
      if (!ifExists || (await this.hasOwnTable(table.name))) tables.push(table);
    }
    await this.asOneChange(() => this.dropTables(tables));
  }

  /**
   * Turns the tables of `before` into those of `after`, keeping their rows. A model in only one list is created
   * or dropped. When a key changes its type or name, both lists must hold the models that refer to it.
   */
  async alterModels(
    before: readonly ModelOrMeta[],
    after: readonly ModelOrMeta[],
    changes: ModelChanges = {},
  ): Promise<void> {
    const old = new Map(withTables(before).map((meta) => [identify(meta, changes), meta]));
    const next = new Map(withTables(after).map((meta) => [identify(meta), meta]));
    const onlyIn = (these: typeof old, those: typeof old): ModelMeta[] =>
      [...these].filter(([key, meta]) => meta.managed && !those.has(key)).map(([, meta]) => meta);
    // A model that starts or stops being managed keeps its table as it is.
    const kept = [...old].filter(([key, meta]) => meta.managed && next.get(key)?.managed);

    const versions = kept.map(([key, meta]) =>
      this.versionsOf({ before: meta, after: next.get(key)! }, changes),
    );
    const tableChanges = compareTables(versions, {
      ...this.supports,
      quote: (name) => this.quote(name),
      canDropExpression: (column) => this.dropExpressionSql('table', column) !== undefined,
    });
    const dropped = onlyIn(old, next).map((meta) => this.describeTable(meta, { declared: false }));
    const created = onlyIn(next, old).map((meta) => this.describeTable(meta));
    for (const change of this.collecting ? tableChanges : [])
      this.collectedLocks.push(
        ...this.lockAdvice(change).map((advice) => ({ table: change.before.name, advice })),
      );
    await this.asOneChange(async () => {
      await this.runDeferred();
      const surveyed = this.collecting ? tableChanges : await this.survey(tableChanges, dropped);
      await this.alterTables(surveyed, async () => {
        await this.dropTables(dropped.reverse());
        for (const table of created) await this.createTable(table);
      });
      await this.runDeferred();
    });
  }

  /** How the database differs from the models. For an unmanaged one, only what would make a read or a write go wrong. */
  async findDrift(models: readonly ModelOrMeta[]): Promise<Difference[]> {
    const { introspection } = this.db;
    const metas = withTables(models);
    const listed = await introspection.getTableList();
    const rules: DriftRules = {
      db: this.db,
      supports: this.supports,
      tables: metas.map((meta) => this.db.operations.tableName(meta)),
      canonicalType: (type) => this.canonicalType(type),
      isSameExpression: (table, expressions, type) => this.isSameExpression(table, expressions, type),
    };
    const messagesFor = async (meta: ModelMeta, table: TableDefinition): Promise<string[]> => {
      const found = await this.readTable(table.name);
      if (!found) return ['The table is missing.'];
      const info = listed.find(({ name }) => name === introspection.identifierConverter(table.name));
      if (!meta.managed) return findMismatches(table, found, info?.type === 'view', rules);
      const hasOtherComment =
        info && this.supports.comments && (info.comment || '') !== (table.comment ?? '');
      const messages = await new TableComparison(table, found, rules).run();
      return hasOtherComment ? ["The table's comment is not the model's.", ...messages] : messages;
    };
    const differences: Difference[] = [];
    for (const meta of metas) {
      const table = this.describeTable(meta, { declared: meta.managed });
      for (const message of await messagesFor(meta, table))
        differences.push({ model: meta.label, table: table.name, message });
    }
    return differences;
  }

  /** Whether a field's column has this type, however the catalogue spells it. */
  hasType(field: Field, type: string): boolean {
    return this.canonicalType(this.db.operations.columnType(field)) === this.canonicalType(type);
  }

  /** Deletes every row of the managed models' tables, and starts their numbering again. */
  async flushModels(models: readonly ModelOrMeta[]): Promise<void> {
    const statements = this.flushSql(this.managedTables(models, false));
    if (this.collecting) return this.execute(statements);
    await this.db.atomic(() => this.deferForeignKeys(() => this.execute(statements)));
  }

  /** Moves the counters of automatic keys past the greatest keys in use. */
  async resetSequences(models: readonly ModelOrMeta[]): Promise<void> {
    for (const meta of withTables(models)) {
      for (const { column } of meta.localFields.filter(({ numbered }) => numbered))
        await this.execute(this.resetSequenceSql(this.db.operations.tableName(meta), column));
    }
  }

  /**
   * Runs `fn`, inside the caller's transaction, so that a row may refer to one that is written later.
   * A database that cannot put the checks off until the commit turns them off, so check the keys afterwards.
   */
  deferForeignKeys<T>(fn: () => Promise<T>): Promise<T> {
    return fn();
  }

  /** Runs `fn` while no other process is migrating this database. Without a lock of the backend's, it just runs. */
  withMigrationLock<T>(fn: () => Promise<T>): Promise<T> {
    return fn();
  }

  /** Runs `fn` so that a statement gives up after waiting this long for a lock. Without a way to, it just runs. */
  withLockTimeout<T>(_milliseconds: number, fn: () => Promise<T>): Promise<T> {
    return fn();
  }

  /** Whether an error says that a statement gave up waiting for a lock, and so did nothing. */
  isLockTimeout(_error: unknown): boolean {
    return false;
  }

  /**
   * Whether two expressions on a table mean the same, one from a model and one as the catalogue has rewritten it.
   * `type` is that of the column which gets their value.
   */
  protected async isSameExpression(
    _table: string,
    [a, b]: readonly [string, string],
    _type?: string,
  ): Promise<boolean> {
    return essenceOf(a) === essenceOf(b);
  }

  /** How a change blocks writes or rewrites its table, each time with the safer way. */
  protected lockAdvice(_change: TableChange): string[] {
    return [];
  }

  /** Runs schema changes so that all take effect or none does, if the database can. */
  protected transaction<T>(fn: () => Promise<T>): Promise<T> {
    return this.supports.rollback ? this.db.atomic(fn) : this.db.withConnection(fn);
  }

  private async asOneChange<T>(fn: () => Promise<T>): Promise<T> {
    if (this.collecting || this.#inTransaction || this.options.concurrently) return fn();
    if (!this.supports.rollback && this.db.inTransaction()) {
      throw new ImproperlyConfigured(
        `${this.db.displayName} commits the open transaction when a table changes. Change the schema outside atomic().`,
      );
    }
    this.#inTransaction = true;
    try {
      return await this.transaction(fn);
    } finally {
      this.#inTransaction = false;
    }
  }

  private async hasOwnTable(table: string): Promise<boolean> {
    const { introspection } = this.db;
    return (await introspection.hasTable(table)) && !(await introspection.getLendingSchema(table));
  }

  private managedTables(models: readonly ModelOrMeta[], declared: boolean): TableDefinition[] {
    return withTables(models)
      .filter(({ managed }) => managed)
      .map((meta) => this.describeTable(meta, { declared }));
  }

  private versionsOf(
    models: Versions<ModelMeta>,
    { renamedFields = {}, fills = {}, renamedValues = {} }: ModelChanges,
  ): TableVersions {
    const [before, after] = [this.describeTable(models.before), this.describeTable(models.after)];
    const renamedKeys = new Map(
      before.columns.map(({ key }) => [key, renamedFields[`${identify(models.before)}.${key}`] ?? key]),
    );
    const values = new Map<string, string>();
    for (const { key, name, field, generated, null: nullable } of after.columns) {
      const old = before.columns.find((column) => renamedKeys.get(column.key) === key);
      // Where empty text is NULL, only the field stops taking null.
      const becomesRequired =
        (old?.null && !nullable) || (old?.field.null && !field.null && mayBeEmpty(field));
      if (generated || (old && !becomesRequired)) continue;
      const given = fills[`${models.after.label}.${key}`];
      const value = given === undefined ? startingValue(field, this.db.timeZone) : given;
      if (value !== undefined && !(value === null && field.null))
        values.set(name, this.valueSql(field, value));
    }
    // A key to an enum holds its values too.
    const columns = after.columns.map((column) => {
      const renames = Object.entries(renamedValues[String(column.field.valueField)] ?? {});
      return renames.length > 0 ? { ...column, renamedValues: new Map(renames) } : column;
    });
    return { before, after: { ...after, columns }, renamedKeys, fills: values };
  }
}

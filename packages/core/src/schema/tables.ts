import type { DatabaseWrapper } from '../database/wrapper.js';
import { IntegrityError } from '../errors/index.js';
import {
  isAltered,
  type ColumnDefinition,
  type TableChange,
  type TableDefinition,
  type TableObject,
  type Versions,
} from './definitions.js';
import { TableDescriber } from './describe.js';
import type { ConstraintInfo } from './introspection.js';
import { bareName } from './names.js';

/** How a schema editor runs its statements. */
export interface SchemaEditorOptions {
  /** Gathers the statements in `collectedSql` instead of running them. The database is then not inspected. */
  collectSql?: boolean;
  /** With `false`, each change is a transaction of its own, instead of all being one. */
  atomic?: boolean;
  /** Builds and drops indexes without blocking writes, where the database can. It needs `atomic: false`. */
  concurrently?: boolean;
  /** Wraps the running of each statement, to log it or to pass over one that has already run. */
  aroundStatement?(sql: string, execute: () => Promise<void>): Promise<void>;
}

const isForeignKey = (object: TableObject): boolean => object.kind === 'foreignKey';

/** Creates, changes and drops tables, in an order that the database accepts. */
export abstract class TableEditor extends TableDescriber {
  /** The statements so far, under `collectSql`. */
  readonly collectedSql: string[] = [];
  /** Foreign keys that wait until their targets exist. */
  #deferred: string[] = [];

  constructor(
    db: DatabaseWrapper,
    protected readonly options: SchemaEditorOptions = {},
  ) {
    super(db);
  }

  /** Whether statements are gathered rather than run. */
  get collecting(): boolean {
    return this.options.collectSql === true;
  }

  /** Runs statements as they are, or gathers them. */
  async execute(statements: string | readonly string[]): Promise<void> {
    for (const sql of [statements].flat()) {
      const execute = async (): Promise<void> => void (await this.db.execute(sql));
      if (this.collecting) this.collectedSql.push(sql);
      else await (this.options.aroundStatement?.(sql, execute) ?? execute());
    }
  }

  /** Adds the foreign keys of the tables created so far. Any other change does this first, as does `run`. */
  async runDeferred(): Promise<void> {
    await this.execute(this.#deferred.splice(0));
  }

  /** Checks deferred constraints now, on a database that will not alter a table while checks are pending. */
  async settleConstraints(): Promise<void> {}

  protected async createTable(table: TableDefinition): Promise<void> {
    const add = (object: TableObject): string => this.addObjectSql(table.name, object);
    await this.execute([
      this.createTableSql(table),
      ...(table.comment ? this.tableCommentSql(table) : []),
      ...table.columns.flatMap((column) => (column.comment ? this.columnCommentSql(table.name, column) : [])),
      ...table.objects.filter(({ kind }) => kind === 'index').map(add),
    ]);
    if (this.supports.alterConstraints) this.#deferred.push(...table.objects.filter(isForeignKey).map(add));
  }

  /** Drops tables that may refer to each other. A reference from any other table is an error. */
  protected async dropTables(tables: readonly TableDefinition[]): Promise<void> {
    for (const [position, table] of this.supports.alterConstraints ? tables.entries() : []) {
      const earlier = tables.slice(0, position).map(({ name }) => name);
      const blocking = table.objects.filter(
        ({ references }) => references && earlier.includes(references.table),
      );
      await this.dropObjects(table, blocking);
    }
    await this.execute(tables.map(({ name }) => this.dropTableSql(name)));
  }

  /**
   * Each phase covers all tables before the next begins, because foreign keys reach across them.
   * `replaceTables` runs when the old foreign keys are gone and the new ones are still to come.
   */
  protected async alterTables(
    changes: readonly TableChange[],
    replaceTables: () => Promise<void>,
  ): Promise<void> {
    const handled = (objects: readonly TableObject[], foreignKeys: boolean): TableObject[] =>
      objects.filter(
        (object) =>
          isForeignKey(object) === foreignKeys && (this.supports.alterConstraints || object.kind === 'index'),
      );

    for (const change of this.collecting ? [] : changes) {
      await this.requireFills(change);
      await this.requireKeysKeepMeaning(change, changes);
    }
    for (const change of changes) await this.dropObjects(change.before, handled(change.droppedObjects, true));
    await replaceTables();
    for (const { before, droppedObjects, droppedColumns } of changes) {
      // A key goes with its column. Some databases refuse to drop it first if the column numbers the rows.
      const goesAnyway = (object: TableObject): boolean =>
        object === this.inlineKey(before) && droppedColumns.some(({ name }) => name === object.columns[0]);
      await this.dropObjects(
        before,
        handled(droppedObjects, false).filter((object) => !goesAnyway(object)),
      );
    }
    for (const { before, after } of changes) {
      if (before.name !== after.name) await this.execute(this.renameTableSql(before.name, after.name));
      if (before.tablespace !== after.tablespace) await this.execute(this.moveTableSql(after));
      if (before.comment !== after.comment) await this.execute(this.tableCommentSql(after));
    }
    for (const change of changes) await this.alterColumns(change);
    for (const change of changes) await this.renameObjects(change);
    for (const foreignKeys of [false, true]) {
      for (const change of changes) {
        const added = handled(change.addedObjects, foreignKeys).filter(
          (object) => object !== this.addedKey(change),
        );
        await this.execute(added.map((object) => this.addObjectSql(change.after.name, object)));
      }
    }
  }

  /**
   * Drops, renames, alters and adds columns. The table already has its new name.
   * A backend without `supports.alterConstraints` sees to the constraints here too.
   */
  protected async alterColumns(change: TableChange): Promise<void> {
    const table = change.after.name;
    // Generated columns go first and come last, since they read the others.
    const byGenerated = (columns: readonly ColumnDefinition[]): ColumnDefinition[] =>
      columns.toSorted((a, b) => Number(!!a.generated) - Number(!!b.generated));
    for (const { name } of byGenerated(change.droppedColumns).reverse())
      await this.execute(this.dropColumnSql(table, name));
    await this.renameColumns(change);
    for (const column of change.keptColumns) {
      await this.alterColumn(table, column, change.fills.get(column.after.name));
    }
    for (const column of byGenerated(change.addedColumns)) {
      const isKey = this.addedKey(change)?.columns[0] === column.name;
      await this.addColumn(table, column, isKey, change.fills.get(column.name));
    }
  }

  protected async renameColumns({ after: table, keptColumns }: TableChange): Promise<void> {
    const renamed = keptColumns.filter(({ before, after }) => before.name !== after.name);
    await this.execute(renamed.map((column) => this.renameColumnSql(table.name, column)));
  }

  protected async addColumn(
    table: string,
    column: ColumnDefinition,
    isKey: boolean,
    fill?: string,
  ): Promise<void> {
    // Existing rows get their value from a default that lasts only for this statement.
    const filled = { ...column, default: fill ?? column.default };
    await this.execute(this.addColumnSql(table, filled, isKey));
    if (isAltered({ before: filled, after: column })) {
      await this.execute(this.alterColumnSql(table, { before: filled, after: column }));
    }
    if (column.comment) await this.execute(this.columnCommentSql(table, column));
  }

  protected async alterColumn(
    table: string,
    { before, after }: Versions<ColumnDefinition>,
    fill?: string,
  ): Promise<void> {
    const value = before.null && !after.null ? (fill ?? after.default) : undefined;
    let current = before;
    const become = async (next: ColumnDefinition): Promise<void> => {
      const step = { before: current, after: next };
      if (isAltered(step)) await this.execute(this.alterColumnSql(table, step));
      current = next;
    };
    if (value !== undefined) {
      await become({ ...after, null: true });
      await this.execute(this.fillNullsSql(table, after.name, value));
      await this.settleConstraints();
    }
    await become(after);
    if (after.identity && !before.identity) await this.execute(this.resetSequenceSql(table, after.name));
    if (before.comment !== after.comment) await this.execute(this.columnCommentSql(table, after));
  }

  /** Drops those of the objects that the table has. */
  protected async dropObjects(table: TableDefinition, objects: readonly TableObject[]): Promise<void> {
    for (const object of objects) {
      const name = await this.findName(table, object, object.name ?? this.predictName(table.name, object));
      if (name !== undefined) await this.execute(this.dropObjectSql(table.name, object, name));
    }
  }

  /** Keeps names in step with their tables and columns, so that the old names are free to be implied again. */
  private async renameObjects({ before: oldTable, after: table, keptObjects }: TableChange): Promise<void> {
    for (const { before, after } of keptObjects) {
      const expected = before.name ?? this.predictName(oldTable.name, before);
      const wanted = after.name ?? this.predictName(table.name, after);
      if (
        wanted === undefined ||
        wanted === expected ||
        !(this.supports.alterConstraints || after.kind === 'index')
      )
        continue;
      const found = await this.findName(table, { ...after, declared: before.declared }, expected);
      const converted = (name?: string): string | undefined =>
        name && this.db.introspection.identifierConverter(name);
      if (found === undefined || converted(found) === converted(wanted)) continue;
      const rename = this.renameObjectSql(table.name, after, found, wanted);
      if (after.name === undefined) {
        if (rename && converted(found) === converted(expected)) await this.execute(rename);
      } else {
        await this.execute(
          rename ?? [this.dropObjectSql(table.name, after, found), this.addObjectSql(table.name, after)],
        );
      }
    }
  }

  /** The name under which the database has an object. One that a model only implies is found by its columns. */
  private async findName(
    table: TableDefinition,
    object: TableObject,
    expected?: string,
  ): Promise<string | undefined> {
    if (object.declared) return expected;
    if (this.collecting) return expected ?? `<name of the ${object.kind} on ${object.columns.join(', ')}>`;
    const convert = (name: string): string => this.db.introspection.identifierConverter(name);
    const others = table.objects
      .filter(({ name }) => name && name !== object.name)
      .map(({ name }) => convert(name!));
    const isUnique = object.kind === 'unique' || object.modifier === 'UNIQUE';
    // Some databases cannot tell a unique constraint from a unique index.
    const isOfKind = (found: ConstraintInfo): boolean =>
      isUnique
        ? found.unique && found.kind !== 'primaryKey'
        : found.kind === object.kind && (found.kind !== 'index' || !found.unique);
    const candidates = (await this.db.introspection.getConstraints(table.name))
      .filter(
        (found) =>
          isOfKind(found) && !found.special && found.columns.join() === object.columns.map(convert).join(),
      )
      .flatMap(({ name }) => (name === null || others.includes(name) ? [] : [name]));
    // Two indexes on one column differ in what follows the hash.
    const ending = (name = ''): string | undefined => /_[\da-f]{8}(\w*)$/i.exec(name)?.[1].toLowerCase();
    return (
      candidates.find((name) => expected !== undefined && name === convert(expected)) ??
      candidates.find((name) => ending(name) === ending(expected)) ??
      candidates[0]
    );
  }

  /** The primary key, if it arrives together with its column. */
  private addedKey({ after, addedColumns }: TableChange): TableObject | undefined {
    const key = this.inlineKey(after);
    return addedColumns.some(({ name }) => name === key?.columns[0]) ? key : undefined;
  }

  /** Some databases would make up a value for the existing rows, and the others' errors name no cure. */
  private async requireFills({ before, addedColumns, fills }: TableChange): Promise<void> {
    const unfilled = addedColumns.find(
      (column) =>
        !column.null && !column.identity && !column.generated && !column.default && !fills.has(column.name),
    );
    if (!unfilled) return;
    const columns = await this.db.introspection.getTableDescription(before.name);
    if (columns.some(({ name }) => name === this.db.introspection.identifierConverter(unfilled.name))) return;
    if (!(await this.holds(before.name))) return;
    throw new IntegrityError(
      `The column '${unfilled.name}' is required, but the rows already in '${bareName(before.name)}' have no value for it. ` +
        "Give the operation a 'fill', or the field a default or null: true.",
    );
  }

  /** The stored values of a key that moved to another column of its target would lead to other rows. */
  private async requireKeysKeepMeaning(change: TableChange, all: readonly TableChange[]): Promise<void> {
    const newName = (table: TableChange, name: string): string | undefined =>
      table.keptColumns.find(({ before }) => before.name === name)?.after.name;
    for (const { columns, references: from } of change.droppedObjects) {
      const target = all.find(({ before }) => before.name === from?.table);
      if (!from || !target) continue;
      const to = change.addedObjects.find(
        (key) => isForeignKey(key) && key.columns[0] === newName(change, columns[0]),
      )?.references;
      if (to?.table !== target.after.name || to.column === newName(target, from.column)) continue;
      if (!(await this.holds(change.before.name, columns[0]))) continue;
      throw new IntegrityError(
        `${change.before.name}.${columns[0]} holds values of ${from.table}.${from.column}, and would be read as values of ` +
          `'${to.column}'. Add a second key with toField, fill it in, and remove this one.`,
      );
    }
  }

  /** Whether a table has any row, or any value in one column. */
  private async holds(table: string, column?: string): Promise<boolean> {
    const { rows } = await this.db.execute(
      `SELECT COUNT(${column ? this.quote(column) : '*'}) FROM ${this.quoteTable(table)}`,
    );
    return Number(rows[0][0]) > 0;
  }
}

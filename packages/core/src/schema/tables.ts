import { digestNames } from '../dialect/index.js';
import { NotSupportedError } from '../errors/index.js';
import { CharField, LONGEST_MEMBER, type Field } from '../fields/index.js';
import type { DatabaseWrapper } from '../sql/forward.js';
import {
  isAltered,
  type ColumnDefinition,
  type FoundTable,
  type TableChange,
  type TableDefinition,
  type TableObject,
  type Versions,
} from './definitions.js';
import { TableDescriber } from './describe.js';
import type { ColumnInfo, DependentInfo } from './introspection.js';
import { matchObjects } from './matching.js';
import { requireNoObstacles, type Effect } from './obstacles.js';
import { changesAnything, reconcile } from './reconcile.js';
import { RowChecks } from './row-checks.js';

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
  /**
   * Wraps the look at the database that comes before a change. A run that goes on from an unfinished one must give
   * what that one saw, since its statements have changed the tables. The result is plain JSON.
   */
  aroundSurvey?<T>(survey: () => Promise<T>): Promise<T>;
}

/** The name of a column or a table while its own is taken. */
const spareName = (name: string): string => `moved_${digestNames([name], 8)}`;

/** Renames in an order that works: a name that another one wants is given up first. */
function inSafeOrder(
  renames: readonly Versions<string>[],
  spare: (name: string) => string,
): Versions<string>[] {
  const isWanted = (rename: Versions<string>): boolean =>
    renames.some((other) => other !== rename && other.after.toLowerCase() === rename.before.toLowerCase());
  const inTheWay = renames.filter(isWanted);
  return [
    ...inTheWay.map(({ before }) => ({ before, after: spare(before) })),
    ...renames.map((rename) =>
      inTheWay.includes(rename) ? { ...rename, before: spare(rename.before) } : rename,
    ),
  ];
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

  /** Whether indexes are built and dropped without blocking writes, outside any transaction. */
  get concurrent(): boolean {
    return this.options.concurrently === true;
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

  /** Makes all that has changed so far usable by statements that the editor does not write. */
  async prepareForCode(): Promise<void> {}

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

    for (const change of changes) await this.dropObjects(change.before, handled(change.droppedObjects, true));
    await replaceTables();
    for (const { before, droppedObjects, droppedColumns } of changes) {
      // A key goes with its column. Some databases refuse to drop it first if the column numbers the rows.
      const goesAnyway = (object: TableObject): boolean =>
        object.kind === 'primaryKey' &&
        droppedColumns.some(({ name }) => name === this.inlineKey(before)?.columns[0]);
      await this.dropObjects(
        before,
        handled(droppedObjects, false).filter((object) => !goesAnyway(object)),
      );
    }
    const tableNames = changes.map(({ before, after }) => ({ before: before.name, after: after.name }));
    const spareTable = (table: string): string => table.replace(/(["`]?)$/, '_moved$1');
    for (const { before, after } of inSafeOrder(
      tableNames.filter((name) => name.before !== name.after),
      spareTable,
    ))
      await this.execute(this.renameTableSql(before, after));
    for (const { before, after } of changes) {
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
    const copies = await this.copyGeneratedColumns(change);
    for (const { before, after } of change.keptColumns) {
      if (before.generated && !after.generated) await this.execute(this.dropExpressionSql(table, before)!);
    }
    for (const { name } of byGenerated(change.droppedColumns).reverse())
      await this.execute(this.dropColumnSql(table, name));
    const keptColumns = [...change.keptColumns, ...copies];
    await this.renameColumns({ ...change, keptColumns });
    for (const column of keptColumns)
      await this.alterColumn(table, column, change.fills.get(column.after.name));
    for (const column of byGenerated(change.addedColumns)) {
      if (copies.some(({ after }) => after === column)) continue;
      const isKey = this.addedKey(change)?.columns[0] === column.name;
      await this.addColumn(table, column, isKey, change.fills.get(column.name));
    }
  }

  protected async renameColumns({ after: table, keptColumns }: TableChange): Promise<void> {
    const renamed = keptColumns.filter(({ before, after }) => before.name !== after.name);
    const names = renamed.map(({ before, after }) => ({ before: before.name, after: after.name }));
    for (const step of inSafeOrder(names, spareName)) {
      const { before, after } = renamed.find((column) =>
        [column.before.name, spareName(column.before.name)].includes(step.before),
      )!;
      const column = { before: { ...before, name: step.before }, after: { ...after, name: step.after } };
      await this.execute(this.renameColumnSql(table.name, column));
    }
  }

  /** Saves the values of generated columns that become plain, where that cannot be done in place. */
  private async copyGeneratedColumns(change: TableChange): Promise<Versions<ColumnDefinition>[]> {
    const table = change.after.name;
    const copies: Versions<ColumnDefinition>[] = [];
    for (const { key, name, field, type, collation } of change.droppedColumns.filter(
      ({ generated }) => generated,
    )) {
      const after = change.addedColumns.find((added) => added.key === key && !added.generated);
      if (!after) continue;
      const copy = { key, name: spareName(name), field, type, collation, null: true };
      await this.execute([
        this.addColumnSql(table, copy, false),
        this.updateSql(table, copy.name, this.quote(name)),
      ]);
      await this.settleConstraints();
      copies.push({ before: copy, after });
    }
    return copies;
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
    if (after.renamedValues) {
      // Only plain text holds both the old names and the new.
      const type = this.db.operations.columnType(CharField({ maxLength: LONGEST_MEMBER }));
      await become({ ...before, name: after.name, type, default: undefined });
      await this.execute(
        this.updateSql(table, after.name, this.renamedValuesSql(after.name, after.renamedValues)),
      );
    }
    if (value !== undefined) {
      await become({ ...after, null: true });
      await this.execute(this.fillNullsSql(table, after.name, value));
      await this.settleConstraints();
    }
    await become(after);
    if (after.identity && !before.identity) await this.execute(this.resetSequenceSql(table, after.name));
    if (before.comment !== after.comment) await this.execute(this.columnCommentSql(table, after));
  }

  /** A column's values as they would be in their new type, for looking at before anything has changed. */
  protected trialSql(column: Versions<ColumnDefinition>): string | undefined {
    return this.convertedSql(column);
  }

  /** Drops those of the objects that the table has. */
  protected async dropObjects(table: TableDefinition, objects: readonly TableObject[]): Promise<void> {
    for (const object of objects) {
      const name = await this.findName(table, object);
      if (name !== undefined) await this.execute(this.dropObjectSql(table.name, object, name));
    }
  }

  /** Whether the database would refuse, or leave broken, something that relies on a column or on the table's name. */
  protected isBlockedBy(_dependent: DependentInfo, _effect: Effect): boolean {
    return false;
  }

  /**
   * Restates changes in terms of what the database has, and throws before anything is changed if they would lose
   * something. A backend whose introspection reads no constraints gets them as they are.
   */
  protected async survey(
    changes: readonly TableChange[],
    dropped: readonly TableDefinition[],
  ): Promise<TableChange[]> {
    const { introspection } = this.db;
    const rules = {
      convert: (name: string) => introspection.identifierConverter(name),
      identitySql: (field: Field) => this.identitySql(field),
      canonicalType: (type: string) => this.canonicalType(type),
      adaptedType: (column: Versions<ColumnDefinition>, found: ColumnInfo) => this.adaptedType(column, found),
      isBlockedBy: (dependent: DependentInfo, effect: Effect) => this.isBlockedBy(dependent, effect),
      dropsWithColumn: this.supports.alterConstraints,
      droppedTables: dropped.map(({ name }) => name),
    };
    const reconciled = (tables: Readonly<Record<string, FoundTable>>): TableChange[] =>
      changes.map((change) =>
        Object.hasOwn(tables, change.before.name)
          ? reconcile(change, tables[change.before.name], rules)
          : change,
      );
    const look = async (): Promise<Record<string, FoundTable>> => {
      const entries: [string, FoundTable][] = [];
      for (const { before } of changes.filter(changesAnything)) {
        const table = await this.readTable(before.name);
        if (table) entries.push([before.name, table]);
      }
      const tables = Object.fromEntries(entries);
      const all = reconciled(tables);
      requireNoObstacles(all, rules);
      for (const change of all.filter(({ found }) => found))
        await new RowChecks(this.db, this.supports, change, (column) => this.trialSql(column)).run(all);
      return tables;
    };
    return reconciled(await (this.options.aroundSurvey?.(look) ?? look()));
  }

  /** All that the database says of a table. Missing if there is no such table, or the backend cannot say. */
  protected async readTable(table: string): Promise<FoundTable | undefined> {
    const { introspection } = this.db;
    try {
      const columns = await introspection.getTableDescription(table);
      if (columns.length === 0) return undefined;
      const constraints = await introspection.getConstraints(table);
      return { columns, constraints, dependents: await introspection.getDependents(table) };
    } catch (error) {
      if (error instanceof NotSupportedError) return undefined;
      throw error;
    }
  }

  /** Keeps our names in step with their tables and columns, so that the old names are free to be implied again. */
  private async renameObjects({ before: oldTable, after: table, keptObjects }: TableChange): Promise<void> {
    const convert = (name: string): string => this.db.introspection.identifierConverter(name);
    for (const { before, after } of keptObjects) {
      const expected = before.name ?? this.predictName(oldTable.name, before);
      const wanted = after.name ?? this.predictName(table.name, after);
      const current = before.found ? before.found.name : expected;
      if (!current || !expected || !wanted || wanted === expected || convert(current) === convert(wanted))
        continue;
      if (!this.supports.alterConstraints && before.kind !== 'index') continue;
      // A name that someone else chose stays, unless the model now gives one.
      if (!after.declared && convert(current) !== convert(expected)) continue;
      const rename = this.renameObjectSql(table.name, before, current, wanted);
      if (rename) await this.execute(rename);
      else if (after.name !== undefined) await this.remakeObject(table.name, { before, after }, current);
    }
  }

  /** Gives an object its new name, where the database has no statement for that. */
  protected async remakeObject(
    table: string,
    { before, after }: Versions<TableObject>,
    name: string,
  ): Promise<void> {
    await this.execute([this.dropObjectSql(table, before, name), this.addObjectSql(table, after)]);
  }

  /** The name under which the database has an object. */
  private async findName(table: TableDefinition, object: TableObject): Promise<string | undefined> {
    if (object.found) return object.found.name ?? undefined;
    if (object.declared) return object.name;
    if (this.collecting) {
      const expected = object.name ?? this.predictName(table.name, object);
      return expected ?? `<name of the ${object.kind} on ${object.columns.join(', ')}>`;
    }
    const { introspection } = this.db;
    const constraints = await introspection.getConstraints(table.name);
    const matches = matchObjects(table.objects, constraints, (name) =>
      introspection.identifierConverter(name),
    );
    return matches.get(object)?.name ?? undefined;
  }

  /** The primary key, if it arrives together with its column. */
  private addedKey({ after, addedColumns }: TableChange): TableObject | undefined {
    const key = this.inlineKey(after);
    return addedColumns.some(({ name }) => name === key?.columns[0]) ? key : undefined;
  }
}

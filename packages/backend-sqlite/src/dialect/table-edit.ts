import {
  parseTableName,
  withEditedRules,
  type ColumnDefinition,
  type TableChange,
  type TableObject,
  type Versions,
} from '@plectrum/core/backend';
import {
  describePart,
  parseTable,
  readClause,
  readPart,
  readSql,
  sameName,
  type Clause,
  type ParsedTable,
  type Part,
} from './table-sql.js';

// A copied table is made from the text of the old one, so that all that the change does not touch stays as it is.

/** How the schema editor spells the pieces of a table. */
export interface Spellings {
  column(column: ColumnDefinition): string;
  constraint(object: TableObject): string;
  quote(name: string): string;
}

const part = (sql: string): Part => readPart(readSql(sql));

/** A STRICT table knows only the storage classes. */
export function strictType({ type, field }: ColumnDefinition): string {
  if (/^(int|integer|real|text|blob|any)$/i.test(type)) return type;
  if (field.kind === 'decimal') return 'ANY';
  return /int|bool/i.test(type) ? 'INTEGER' : 'TEXT';
}

/** Applies a change to the text of a table, in which the columns already have their new names. */
export class TableEdit {
  readonly #table: ParsedTable;

  constructor(
    createTable: string,
    private readonly spell: Spellings,
  ) {
    this.#table = parseTable(createTable);
  }

  get isVirtual(): boolean {
    return this.#table.isVirtual;
  }

  get hasRowIds(): boolean {
    return !/ROWID/i.test(this.#table.options);
  }

  /** Whether the table has a counter in `sqlite_sequence`. */
  get hasCounter(): boolean {
    return /\bAUTOINCREMENT\b/i.test(
      this.#partsOfKind('primaryKey')
        .map(({ body }) => String(body))
        .join(),
    );
  }

  /** The columns that hold values of their own. */
  get storedColumns(): string[] {
    const stored = this.#table.clauses.filter(({ parts }) => !parts.some(({ kind }) => kind === 'generated'));
    return stored.flatMap(({ column }) => column?.name ?? []);
  }

  /** `dropped` has the columns that go, under the names that they have by now. */
  apply(change: TableChange, dropped: readonly ColumnDefinition[]): void {
    // A constraint may have no name, so it is known by its place among those of its kind.
    const located = new Map<TableObject, Part>();
    for (const object of [...change.droppedObjects, ...change.keptObjects.map(({ before }) => before)]) {
      const sameKind = change.found!.constraints.filter(({ kind }) => kind === object.kind);
      const found = object.found && this.#partsOfKind(object.kind)[sameKind.indexOf(object.found)];
      if (found) located.set(object, found);
    }
    const added = change.addedObjects.filter(({ kind }) => kind !== 'index');
    for (const old of change.droppedObjects.filter((object) => located.has(object))) {
      const oldName = (name: string): string | undefined =>
        change.keptColumns.find(({ after }) => after.name === name)?.before.name;
      const next =
        old.references && added.find((key) => key.references && oldName(key.columns[0]) === old.columns[0]);
      if (next) added.splice(added.indexOf(next), 1);
      this.#replace(located.get(old)!, next && this.#retargeted(located.get(old)!, old, next));
    }
    for (const { before, after } of change.keptObjects) {
      const old = located.get(before);
      if (old && after.declared && before.name !== after.name)
        this.#replace(old, part(`CONSTRAINT ${this.spell.quote(after.name!)} ${old.body}`));
    }
    for (const column of dropped)
      this.#dropColumn(
        column,
        change.addedColumns.find(({ key }) => key === column.key),
      );
    for (const column of change.addedColumns) if (!this.#clauseOf(column.name)) this.#addColumn(column);
    for (const object of added) this.#table.clauses.push(this.#newClause(this.spell.constraint(object)));
    for (const column of change.keptColumns) this.#alterColumn(column);
    for (const { name, identity } of change.addedColumns) if (identity) this.#number(name);
  }

  /** The `CREATE TABLE` for the table as it now is, under a name that is quoted already. */
  toSql(name: string): string {
    const write = ({ column, parts, text, margins }: Clause): string => {
      const pieces = [column?.written, column?.type, ...parts.map((each) => each.text)];
      return margins[0] + (text ?? pieces.filter(Boolean).join(' ')) + margins[1];
    };
    const clauses = this.#table.clauses.filter(({ column, parts }) => column ?? parts.length > 0);
    return `CREATE TABLE ${name} (${clauses.map(write).join(',')}) ${this.#table.options}`.trimEnd();
  }

  /** A foreign key with its new target, and the rules that it had. */
  #retargeted({ text, body }: Part, old: TableObject, next: TableObject): Part {
    const start = body.indexOf('REFERENCES');
    const rules = String(body.slice(start + (body.word(start + 2) === '(' ? 3 : 2)));
    const { table, column } = next.references!;
    const head = text.slice(0, text.length - String(body.slice(start)).length);
    const target = `${this.spell.quote(parseTableName(table).name)} (${this.spell.quote(column)})`;
    return part(`${head}REFERENCES ${target} ${withEditedRules(rules, old, next)}`);
  }

  /** A column that is made anew keeps its place and its constraints. */
  #dropColumn({ name }: ColumnDefinition, successor: ColumnDefinition | undefined): void {
    const { clauses } = this.#table;
    const clause = this.#clauseOf(name)!;
    if (successor && sameName(successor.name, name)) {
      const constraints = clause.parts.filter((each) => describePart(this.#table, clause, each));
      const { column, parts } = this.#columnClause(successor);
      return void Object.assign(clause, { column, parts: [...parts, ...constraints], text: undefined });
    }
    for (const other of clauses) {
      const readsIt = (each: Part): boolean =>
        describePart(this.#table, other, each)?.columns.includes(clause.column!.name) === true;
      for (const each of other.parts.filter(readsIt)) this.#replace(each, undefined);
    }
    clauses.splice(clauses.indexOf(clause), 1);
  }

  #addColumn(column: ColumnDefinition): void {
    const { clauses } = this.#table;
    clauses.splice(clauses.findLastIndex((clause) => clause.column) + 1, 0, this.#columnClause(column));
  }

  #alterColumn({ before, after }: Versions<ColumnDefinition>): void {
    const clause = this.#clauseOf(after.name);
    if (!clause) return;
    const set = (kind: Part['kind'], sql: string | false | undefined): void => {
      clause.parts = [...(sql ? [part(sql)] : []), ...clause.parts.filter((each) => each.kind !== kind)];
      clause.text = undefined;
    };
    // The row id holds 64 bits, and would stop being that under any other type.
    // A foreign key was never meant to number the rows, and follows the type of its target.
    const staysRowId =
      !!before.identity && !!after.identity && /int/i.test(after.type) && !after.field.traits.relation;
    if (before.type !== after.type && !staysRowId) {
      clause.column!.type = this.#typeOf(after);
      clause.text = undefined;
    }
    if (before.generated && !after.generated) set('generated', undefined);
    if (before.collation !== after.collation)
      set('collation', after.collation && `COLLATE ${this.spell.quote(after.collation)}`);
    if (before.default !== after.default)
      set('default', after.default !== undefined && `DEFAULT ${after.default}`);
    if (before.null !== after.null) set('null', after.null ? 'NULL' : 'NOT NULL');
    if (after.identity && !before.identity) this.#number(after.name);
    if (before.identity && !staysRowId) {
      for (const key of this.#partsOfKind('primaryKey'))
        this.#replace(key, part(key.text.replace(/\s+AUTOINCREMENT\b/i, '')));
    }
  }

  /** Only an `integer` column that is the key by itself numbers the rows. */
  #number(name: string): void {
    for (const key of this.#partsOfKind('primaryKey')) this.#replace(key, undefined);
    const clause = this.#clauseOf(name)!;
    clause.column!.type = 'integer';
    clause.parts.push(part('PRIMARY KEY AUTOINCREMENT'));
    clause.text = undefined;
  }

  #replace(old: Part, next: Part | undefined): void {
    const clause = this.#table.clauses.find(({ parts }) => parts.includes(old))!;
    clause.parts = clause.parts.flatMap((each) => (each === old ? (next ?? []) : each));
    clause.text = undefined;
  }

  #partsOfKind(kind: string): Part[] {
    return this.#table.clauses.flatMap(({ parts }) => parts.filter((each) => each.kind === kind));
  }

  #clauseOf(name: string): Clause | undefined {
    return this.#table.clauses.find(({ column }) => column && sameName(column.name, name));
  }

  #columnClause(column: ColumnDefinition): Clause {
    return this.#newClause(this.spell.column({ ...column, type: this.#typeOf(column), identity: undefined }));
  }

  #newClause(sql: string): Clause {
    return readClause(readSql(` ${sql}`));
  }

  #typeOf(column: ColumnDefinition): string {
    return /STRICT/i.test(this.#table.options) ? strictType(column) : column.type;
  }
}

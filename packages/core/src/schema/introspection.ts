import { NotSupportedError } from '../errors/index.js';
import type { DatabaseWrapper } from '../sql/forward.js';

/** A table or a view in the database. */
export interface TableInfo {
  name: string;
  type: 'table' | 'view';
  comment: string | null;
}

/** A column as the database has it. */
export interface ColumnInfo {
  name: string;
  /** The type as the database spells it, with its length or precision: `varchar(40)`. */
  type: string;
  null: boolean;
  /** The default, as SQL. */
  default: string | null;
  autoIncrement: boolean;
  generated: boolean;
  /** Only a collation that differs from the one the column would have had anyway. */
  collation: string | null;
  comment: string | null;
  /** The collation that it has when `collation` is null, on a database where a model could name that one. */
  usualCollation?: string;
  /** Of an identity column: whether it refuses a number that is given to it. */
  identity?: 'always' | 'byDefault';
  /** Of a generated column: its expression as SQL, and whether the values are stored. */
  generation?: { expression: string; stored: boolean };
  /** The SQL for the value that the database sets whenever the row changes. */
  onUpdate?: string;
  /** Where the type, or that of an array's items, is an enum. `name` is null if it is written out in the column. */
  enum?: { name: string | null; values: string[] };
  /** Where the type is a domain: the type beneath it, and what it adds. A check calls the value `VALUE`. */
  domain?: { type: string; null: boolean; default: string | null; checks: string[] };
  /** Whatever else the column's definition says, as SQL, on a database that restates a column to alter it. */
  extras?: string[];
}

/** What a foreign key does to its row when the target goes or changes. */
export type KeyRule = 'CASCADE' | 'SET NULL' | 'SET DEFAULT' | 'RESTRICT';

/** One key of an index. It has a `column` or an `expression`, and the rest only where that is not the usual. */
export interface IndexKeyInfo {
  column?: string;
  expression?: string;
  descending?: boolean;
  nulls?: 'first' | 'last';
  opclass?: string;
  collation?: string;
  /** How much of the start of each value is indexed. */
  length?: number;
}

/** A constraint or an index as the database has it. An index that only serves a constraint is not listed. */
export interface ConstraintInfo {
  /** Null where the database keeps no name for it. */
  name: string | null;
  kind: 'primaryKey' | 'unique' | 'check' | 'foreignKey' | 'index' | 'other';
  /** In the key's order. Empty for an index on expressions. */
  columns: string[];
  /** Whether it forbids duplicates. An `'index'` may. */
  unique: boolean;
  /** Of a foreign key. */
  references?: { table: string; columns: string[] };
  /** Of an index: the direction of each column. */
  orders?: ('asc' | 'desc')[];
  /** Of an index: whether it has a condition, an expression, or a method other than the usual tree. */
  special?: boolean;
  /** Of an index or a unique constraint. */
  keys?: IndexKeyInfo[];
  /** The SQL that a check tests, or that chooses the rows of a partial index. */
  condition?: string;
  /** The columns that an index holds besides its keys. */
  include?: string[];
  /** An index's method in lower case, unless it is the usual tree. */
  method?: string;
  /** An index's storage parameters. */
  parameters?: Record<string, string>;
  /** `false` if two NULLs count as duplicates. */
  nullsDistinct?: false;
  /** Of a foreign key. Both are missing where the database does what it does unasked: it refuses. */
  onDelete?: KeyRule;
  onUpdate?: KeyRule;
  /** When a deferrable constraint is checked unless a transaction says otherwise. */
  deferrable?: 'deferred' | 'immediate';
  /** `false` if the rows that were there before it have not been checked, or its build failed. */
  valid?: false;
  /** Whether it is part of its column's definition, on a database that can drop it only by restating that. */
  inColumn?: boolean;
  /** The SQL after `CONSTRAINT name`, or an index's whole statement, where the database gives it. */
  definition?: string;
}

/** Something outside a table's own definition that relies on the table. */
export interface DependentInfo {
  kind: 'view' | 'trigger' | 'policy' | 'foreignKey';
  name: string;
  /** Of a foreign key: the table that has it, and its columns there. */
  from?: { table: string; columns: string[] };
  /** The columns that it relies on. */
  columns: string[];
}

/** A counter that numbers the rows of a table. */
export interface SequenceInfo {
  name: string | null;
  table: string;
  column: string;
}

/** The field that reads a column: the name of its factory, and the options that follow from the column's type. */
export interface FieldGuess {
  field: string;
  /** The package that exports the factory, when that is not core. */
  module?: string;
  /** The fields that the factory takes before its options, such as that of an array's items. */
  args?: FieldGuess[];
  /** Plain values. Where the field's column would have another type, `inspectdb` adds `dbType` by itself. */
  options?: Record<string, unknown>;
  /** What was assumed, for a comment beside the field. */
  note?: string;
}

/** A kind of index or constraint: the name of its factory, and the options besides its name, keys and condition. */
export interface IndexGuess {
  index: string;
  /** The package that exports the factory. */
  module: string;
  options?: Record<string, unknown>;
  /** For a constraint whose `expressions` are pairs: the operator that goes with each key. */
  operators?: string[];
}

const STANDARD_TYPES: readonly [RegExp, string][] = [
  [/^bool(ean)?$/, 'BooleanField'],
  [/^(tiny|small)int(eger)?$/, 'SmallIntegerField'],
  [/^(tiny|small)int(eger)? unsigned$/, 'PositiveSmallIntegerField'],
  [/^(medium)?int(eger)?$/, 'IntegerField'],
  [/^(medium)?int(eger)? unsigned$/, 'PositiveIntegerField'],
  [/^bigint$/, 'BigIntegerField'],
  [/^bigint unsigned$/, 'PositiveBigIntegerField'],
  [/^(real|float|double( precision)?)$/, 'FloatField'],
  [/^(numeric|decimal)$/, 'DecimalField'],
  [/^(n?(var)?char|character( varying)?)$/, 'CharField'],
  [/^((tiny|medium|long)?text|n?clob)$/, 'TextField'],
  [/^date$/, 'DateField'],
  [/^time( without time zone)?$/, 'TimeField'],
  [/^(datetime|timestamp( with(out)? time zone)?)$/, 'DateTimeField'],
  [/^interval$/, 'DurationField'],
  [/^uuid$/, 'UUIDField'],
  [/^jsonb?$/, 'JSONField'],
  [/^((tiny|medium|long)?blob|(var)?binary)$/, 'BinaryField'],
];

/** Reads what a database holds. A backend supplies the three methods that ask its catalogue. */
export class DatabaseIntrospection {
  constructor(protected readonly db: DatabaseWrapper) {}

  /** The tables and views that the connection sees without naming a schema, sorted by name. */
  async getTableList(): Promise<TableInfo[]> {
    throw this.unsupported('getTableList');
  }

  /** The columns of a table or view in their order, or none if it does not exist. `table` is as in `dbTable`. */
  async getTableDescription(_table: string): Promise<ColumnInfo[]> {
    throw this.unsupported('getTableDescription');
  }

  /** The keys, constraints and indexes of a table, or none if it does not exist. */
  async getConstraints(_table: string): Promise<ConstraintInfo[]> {
    throw this.unsupported('getConstraints');
  }

  /** The views, triggers, policies and foreign keys that rely on a table, as far as the backend can tell. */
  async getDependents(_table: string): Promise<DependentInfo[]> {
    return [];
  }

  /** What else sets a table apart that no model can say, each a phrase such as `the trigger audit`. */
  async getTableRemarks(table: string): Promise<string[]> {
    const own = (await this.getDependents(table)).filter(
      ({ kind }) => kind === 'trigger' || kind === 'policy',
    );
    return own.map(({ kind, name }) => `the ${kind} ${name}`);
  }

  /** The schema in which a name without one finds its table, if that is not the schema where new tables go. */
  async getLendingSchema(_table: string): Promise<string | undefined> {
    return undefined;
  }

  /** About how many rows a table has, by the database's statistics, if it keeps any. It reads no rows. */
  async estimateRowCount(_table: string): Promise<number | undefined> {
    return undefined;
  }

  /** A name from a model as this class reports it, for a database that changes the case or length of names. */
  identifierConverter(name: string): string {
    return name;
  }

  /** The names of the tables, and with `includeViews` of the views too. */
  async tableNames({ includeViews = false } = {}): Promise<string[]> {
    const tables = await this.getTableList();
    return tables.filter(({ type }) => includeViews || type === 'table').map(({ name }) => name);
  }

  /** Whether a table or view exists. Unlike `tableNames`, this follows a name into another schema. */
  async hasTable(table: string): Promise<boolean> {
    return (await this.getTableDescription(table)).length > 0;
  }

  /** The columns of the primary key, in its order. */
  async getPrimaryKeyColumns(table: string): Promise<string[]> {
    return (await this.getConstraints(table)).find(({ kind }) => kind === 'primaryKey')?.columns ?? [];
  }

  /** What each foreign key of one column refers to, by that column. */
  async getRelations(table: string): Promise<Map<string, { table: string; column: string }>> {
    const keys = (await this.getConstraints(table)).filter(
      (key) => key.references && key.columns.length === 1,
    );
    return new Map(
      keys.map(({ columns, references }) => [
        columns[0],
        { table: references!.table, column: references!.columns[0] },
      ]),
    );
  }

  /** The counters that number a table's rows. */
  async getSequences(table: string): Promise<SequenceInfo[]> {
    const columns = (await this.getTableDescription(table)).filter((column) => column.autoIncrement);
    return columns.map(({ name }) => ({ name: null, table, column: name }));
  }

  /** The field for a column, if its type is known. This knows the standard types; override it to add yours. */
  getFieldType(column: ColumnInfo): FieldGuess | undefined {
    const [size, scale = 0] = /\(([\d, ]+)\)/.exec(column.type)?.[1].split(',').map(Number) ?? [];
    const name = column.type
      .toLowerCase()
      .replace(/\s*\(.*?\)/, '')
      .trim();
    const field = STANDARD_TYPES.find(([pattern]) => pattern.test(name))?.[1];
    if (field === 'CharField') return size ? { field, options: { maxLength: size } } : { field };
    if (field !== 'DecimalField') return field === undefined ? undefined : { field };
    if (size) return { field, options: { maxDigits: size, decimalPlaces: scale } };
    return { field };
  }

  /** Corrects a guess by what the column holds, on a database where its type does not say everything. */
  async refineFieldType(
    _table: string,
    _column: ColumnInfo,
    guess: FieldGuess | undefined,
  ): Promise<FieldGuess | undefined> {
    return guess;
  }

  /** The kind of index for a `method` that the backend itself has one for. */
  getIndexType(_index: ConstraintInfo): IndexGuess | undefined {
    return undefined;
  }

  private unsupported(method: string): Error {
    return new NotSupportedError(
      `The introspection class of ${this.db.displayName} does not define ${method}().`,
    );
  }
}

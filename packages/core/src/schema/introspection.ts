import type { DatabaseWrapper } from '../database/wrapper.js';
import { NotSupportedError } from '../errors/index.js';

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
  options?: Record<string, number>;
  /** What was assumed, for a comment beside the field. */
  note?: string;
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
    if (field === 'CharField') return size ? { field, options: { maxLength: size } } : { field: 'TextField' };
    if (field !== 'DecimalField') return field === undefined ? undefined : { field };
    if (size) return { field, options: { maxDigits: size, decimalPlaces: scale } };
    const note = 'The column declares no precision, so maxDigits and decimalPlaces are guesses.';
    return { field, options: { maxDigits: 15, decimalPlaces: 5 }, note };
  }

  private unsupported(method: string): Error {
    return new NotSupportedError(
      `The introspection class of ${this.db.displayName} does not define ${method}().`,
    );
  }
}

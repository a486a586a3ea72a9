import type { Field } from '../fields/index.js';
import type { ColumnInfo, ConstraintInfo, DependentInfo, KeyRule } from './introspection.js';

/** A column as the database should have it. Types, defaults and expressions are already SQL. */
export interface ColumnDefinition {
  /** What identifies the column from one version of its model to the next. */
  readonly key: string;
  readonly name: string;
  readonly field: Field;
  readonly type: string;
  readonly null: boolean;
  /** The words that make the database number the rows. */
  readonly identity?: string;
  readonly default?: string;
  readonly generated?: { readonly expression: string; readonly stored: boolean };
  readonly collation?: string;
  readonly comment?: string;
  /** The value that the database sets whenever the row changes. */
  readonly onUpdate?: string;
  /** New values by old, for an enum whose values are renamed as it becomes this column. */
  readonly renamedValues?: ReadonlyMap<string, string>;
  /** What else the database has in the column's definition, and must be told again. */
  readonly extras?: readonly string[];
}

/** A constraint or an index of a table. A unique constraint that only an index can enforce is an `'index'`. */
export interface TableObject {
  readonly kind: 'primaryKey' | 'unique' | 'check' | 'foreignKey' | 'index' | 'other';
  /** Missing where the database chooses the name. */
  readonly name?: string;
  /** Whether the model lists it by name. Any other may have another name in a database that we did not make. */
  readonly declared?: boolean;
  readonly columns: readonly string[];
  /** The SQL after `CONSTRAINT name`, or after `CREATE INDEX name ON table`. */
  readonly body: string;
  /** The word between `CREATE` and `INDEX`, such as `UNIQUE`. */
  readonly modifier?: string;
  /** The whole statement, for a plugin's index that writes its own. */
  readonly statement?: string;
  readonly references?: { readonly table: string; readonly column: string };
  /** The database's own rule in a foreign key's `body`. */
  readonly onDelete?: KeyRule;
  readonly onUpdate?: KeyRule;
  /** The words in a foreign key's `body` that say when it is checked. */
  readonly timing?: string;
  /** The operator class in the `body` of an index that a field implies. */
  readonly opclass?: string;
  /** How the database has it, once it has been looked up. */
  readonly found?: ConstraintInfo;
}

/** A table as the database has it. */
export interface FoundTable {
  readonly columns: readonly ColumnInfo[];
  readonly constraints: readonly ConstraintInfo[];
  readonly dependents: readonly DependentInfo[];
}

/** A table as the database should have it. */
export interface TableDefinition {
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly objects: readonly TableObject[];
  readonly comment?: string;
  readonly tablespace?: string;
}

/** Two versions of one thing. */
export interface Versions<T> {
  readonly before: T;
  readonly after: T;
}

/** What must happen to a table that stays. */
export interface TableChange extends Versions<TableDefinition> {
  readonly droppedColumns: readonly ColumnDefinition[];
  readonly addedColumns: readonly ColumnDefinition[];
  /** Every column that stays, changed or not. */
  readonly keptColumns: readonly Versions<ColumnDefinition>[];
  readonly droppedObjects: readonly TableObject[];
  readonly addedObjects: readonly TableObject[];
  /** Those that differ in nothing but names: their own, or those of their table and columns. */
  readonly keptObjects: readonly Versions<TableObject>[];
  /** SQL for the value that existing rows get in a new or newly required column, by the column's new name. */
  readonly fills: ReadonlyMap<string, string>;
  /** What the database had before the change. Missing where statements are only collected. */
  readonly found?: FoundTable;
}

/** Whether a column differs in anything but its name and comment. */
export function isAltered({ before, after }: Versions<ColumnDefinition>): boolean {
  if (String(before.extras ?? []) !== String(after.extras ?? [])) return true;
  return (['type', 'null', 'identity', 'default', 'collation', 'onUpdate'] as const).some(
    (part) => before[part] !== after[part],
  );
}

/** Whether a column's values must be stored or compared in another way. */
export function isRetyped({ before, after }: Versions<ColumnDefinition>): boolean {
  return before.type !== after.type || before.collation !== after.collation;
}

/** Whether an object forbids duplicates, other than as the primary key. */
export function isUnique({ kind, modifier }: TableObject): boolean {
  return kind === 'unique' || modifier === 'UNIQUE';
}

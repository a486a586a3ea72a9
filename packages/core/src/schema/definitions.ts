import type { Field } from '../fields/index.js';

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
}

/** Whether a column differs in anything but its name and comment. */
export function isAltered({ before, after }: Versions<ColumnDefinition>): boolean {
  return (['type', 'null', 'identity', 'default', 'collation'] as const).some(
    (part) => before[part] !== after[part],
  );
}

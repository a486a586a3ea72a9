import type { Field } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { sql, type Operand, type Sql } from '../sql/index.js';

/** The row lock of a `selectForUpdate`. */
export interface LockClause {
  readonly nowait: boolean;
  readonly skipLocked: boolean;
  readonly noKey: boolean;
  /** The tables to lock, each by its quoted alias and the quoted name of one of its columns. Empty for all. */
  readonly of: readonly { readonly alias: string; readonly column: string }[];
}

/** What to do with a row that would break a unique key. */
export interface ConflictClause {
  readonly action: 'ignore' | 'update';
  readonly uniqueFields: readonly Field[];
  readonly updateFields: readonly Field[];
  /** Further columns to set, by expressions. This and the next two need `supportsConflictExpressions`. */
  readonly assignments?: readonly Assignment[];
  /** Which of the conflicting rows to update, and the columns of theirs that it reads. */
  readonly where?: { readonly condition: Sql; readonly reads: readonly Field[] };
  /** The condition of the unique constraint that has `uniqueFields`, as its definition has it. */
  readonly targetCondition?: Sql;
}

/** The written pieces of an `INSERT`. */
export interface InsertParts {
  readonly meta: ModelMeta;
  /** Quoted. */
  readonly table: string;
  /** The columns given. There may be none. */
  readonly fields: readonly Field[];
  /** An operand per field for each row. With `arrays`, one row whose operands are lists, nulls included. */
  readonly rows: readonly (readonly Operand[])[];
  readonly arrays: boolean;
  readonly conflict: ConflictClause | undefined;
  /** Set where a duplicate that refuses the row will be updated next, so that a shared lock on it may deadlock. */
  readonly contested: boolean;
  readonly returning: readonly Field[];
}

/** One `column = value` of an `UPDATE`. */
export interface Assignment {
  readonly field: Field;
  readonly value: Sql;
  /** The columns of the same row that the value reads. Each must be seen as it was before the statement. */
  readonly reads: readonly Field[];
}

/** The written pieces of a `DELETE`. */
export interface DeleteParts {
  readonly meta: ModelMeta;
  /** Quoted. Columns in the other pieces are qualified by it. */
  readonly table: string;
  readonly where: Sql | undefined;
}

/** The written pieces of an `UPDATE`. */
export interface UpdateParts extends DeleteParts {
  /** The columns to return. There are some only with `canReturnRowsFromUpdate`. */
  readonly returning?: readonly Field[];
  readonly assignments: readonly Assignment[];
  /** With `features.supportsOrderedUpdate`, the list after `ORDER BY`, if the queryset has one. */
  readonly orderBy?: Sql;
}

/** An update that gives each of many rows values of its own. */
export interface RowsUpdateParts {
  readonly meta: ModelMeta;
  /** Quoted. */
  readonly table: string;
  /** The fields by which a row is found. */
  readonly keys: readonly Field[];
  /** The fields to set. */
  readonly fields: readonly Field[];
  /** For each row, the values of `keys` and then of `fields`, encoded for the driver. */
  readonly rows: readonly (readonly unknown[])[];
}

/** ` WHERE condition`, or nothing. */
export function whereClause(condition: Sql | undefined): Sql {
  return condition ? sql` WHERE ${condition}` : sql``;
}

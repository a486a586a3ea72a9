import type { ParameterRole } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { InsertParts } from './clauses.js';

/** What an `INSERT` is for, so that no driver has to read its SQL. */
export interface InsertIntent extends Pick<
  InsertParts,
  'meta' | 'table' | 'fields' | 'conflict' | 'contested'
> {
  /** As the catalogue has it, where `table` is quoted. */
  readonly tableName: string;
  /** The columns of `fields`, quoted and joined by commas. */
  readonly columnList: string;
  /** The first column of the primary key, quoted. */
  readonly keyColumn: string;
}

/** SQL that is ready for the driver. A cached query hands over the same object each time. */
export interface Statement {
  readonly sql: string;
  /** Nothing is known of what a `raw` statement does or returns. */
  readonly kind: 'select' | 'write' | 'raw';
  /** The types of the columns that it returns. A write has some only when it ends in `RETURNING`. */
  readonly fields: readonly Field[];
  /** Set where the table's primary key rules out a second row, so that a driver need not look for one. */
  readonly atMostOneRow?: boolean;
  /** Set for an insert of a model's rows. It stays if a query wrapper changes the text. */
  readonly insert?: InsertIntent;
  /** Where each parameter stands, for a driver that takes long to say a value's exact type. Raw SQL has none. */
  readonly roles?: readonly ParameterRole[];
}

/** A column of a raw statement's result. */
export interface ResultColumn {
  readonly name: string;
  /** The driver's own description of the type. */
  readonly type: unknown;
}

/** What a statement gave. */
export interface Result {
  /** The driver's values by position, not yet decoded. */
  rows: unknown[][];
  /** For a write, the rows that it matched. */
  rowCount: number;
  lastInsertId?: number | bigint;
  /** Needed for a `raw` statement, and for a `select` that has a field of kind `unknown`. */
  columns?: ResultColumn[];
}

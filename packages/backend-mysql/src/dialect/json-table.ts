// Many values travel as one JSON array, which JSON_TABLE turns into rows. One statement then serves any number.
import type { DatabaseOperations, Field } from '@plectrum/core/backend';

const LARGEST_PACKET = 2 ** 30;

function jsonItem(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return value instanceof Uint8Array ? `"${Buffer.from(value).toString('hex')}"` : String(value);
}

/** The driver's values as a JSON array. */
export function jsonList(items: readonly unknown[]): string {
  return items.every(Number.isSafeInteger) ? JSON.stringify(items) : `[${items.map(jsonItem).join(',')}]`;
}

/** The type of a column of JSON_TABLE, and how its value is selected. */
export type TableColumn = [type: string, value: string];

/** Whether a field's values have a form that JSON_TABLE can give back. */
export function travelsAsJson(field: Field, operations: DatabaseOperations): boolean {
  return !field.valueField.type.codec && !(field.kind === 'uuid' && operations.exactType(field));
}

/** The column `name` for values that are compared with one of `field`. */
export function tableColumn(field: Field, name: string, operations: DatabaseOperations): TableColumn {
  // Out of JSON_UNQUOTE, text takes on the collation of the column that it is compared with.
  if (field.kind === 'text') return ['JSON', `JSON_UNQUOTE(${name})`];
  if (field.kind === 'uuid') return ['CHAR(32) CHARACTER SET ascii', name];
  // To MariaDB, UNHEX of a LONGTEXT has no length, and is stored as nothing.
  if (field.kind === 'binary') return ['LONGTEXT', `UNHEX(LEFT(${name}, ${LARGEST_PACKET - 2}))`];
  if (field.kind === 'decimal') return ['DECIMAL(65, 30)', name];
  if (field.kind === 'float') return ['DOUBLE', name];
  if (['date', 'time', 'datetime'].includes(field.kind)) return [operations.castType(field), name];
  return [field.valueField.options.unsigned ? 'DECIMAL(20)' : 'BIGINT', name];
}

const SHORT_ASCII = /^[ -~]{0,255}$/;

export const isShortAscii = (item: unknown): boolean => SHORT_ASCII.test(item as string);

/** NULL in the collation of a field's column, which it lends to the other argument of a COALESCE. */
export function sampleOf(field: Field, operations: DatabaseOperations): string {
  const table = operations.quoteTable(operations.tableName(field.model));
  const quoted = operations.quoteName(field.column);
  // It lends no length. As a derived table, it may read a table that is being changed.
  const noRow = `SELECT ${field.kind === 'text' ? `LEFT(${quoted}, 0)` : quoted} AS value FROM ${table} LIMIT 0`;
  return `(SELECT * FROM (${noRow}) AS sample)`;
}

/** Short ASCII `texts` in the very collation of a field's column. Only ASCII converts to any without loss. */
export function collatedColumn(
  field: Field,
  texts: readonly unknown[],
  name: string,
  operations: DatabaseOperations,
): TableColumn {
  const longest = texts.reduce<number>((most, text) => Math.max(most, String(text).length), 1);
  return [
    `VARCHAR(${Math.min(255, 2 ** Math.ceil(Math.log2(longest)))}) CHARACTER SET ascii`,
    `COALESCE(${name}, ${sampleOf(field, operations)})`,
  ];
}

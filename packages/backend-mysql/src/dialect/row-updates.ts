import {
  bindValue,
  sql,
  type DatabaseOperations,
  type Field,
  type RowsUpdateParts,
  type Sql,
} from '@plectrum/core/backend';
import { isShortAscii, jsonList, tableColumn, travelsAsJson, type TableColumn } from './json-table.js';

/** The kinds that the driver sends as text, which the column itself converts. */
const SENT_AS_TEXT = ['text', 'json', 'uuid', 'decimal', 'date', 'time', 'datetime'];
const SENT_OTHERWISE = ['integer', 'bigint', 'duration', 'boolean', 'float', 'binary'];
const SHORT = 255;

function canJoin(field: Field, operations: DatabaseOperations): boolean {
  return (
    [...SENT_AS_TEXT, ...SENT_OTHERWISE].includes(field.kind) &&
    travelsAsJson(field, operations) &&
    !field.options.zeroDate &&
    !field.valueField.options.storedAs
  );
}

function storedColumn(
  field: Field,
  values: readonly unknown[],
  name: string,
  operations: DatabaseOperations,
): TableColumn {
  if (!SENT_AS_TEXT.includes(field.kind)) return tableColumn(field, name, operations);
  // Rows with a LONGTEXT would wait for their update on disk.
  const isShort = values.every((value) => value === null || String(value).length <= SHORT);
  return [`${isShort ? `VARCHAR(${SHORT})` : 'LONGTEXT'} CHARACTER SET utf8mb4`, name];
}

/** ASCII converts to the key's character set, so that its index finds the row. Other text may not. */
function keyColumn(
  field: Field,
  values: readonly unknown[],
  name: string,
  operations: DatabaseOperations,
): TableColumn | undefined {
  if (field.kind !== 'text') return tableColumn(field, name, operations);
  return values.every(isShortAscii) ? [`VARCHAR(${SHORT}) CHARACTER SET ascii`, name] : undefined;
}

/** An `UPDATE` of a table that is joined to the rows' keys and new values, unless a field is of a rare type. */
export function writeRowsUpdate(
  { table, keys, fields, rows }: RowsUpdateParts,
  operations: DatabaseOperations,
): Sql | undefined {
  const all = [...keys, ...fields];
  if (!all.every((field) => canJoin(field, operations))) return undefined;
  const columns = all.map((field, at) =>
    (at < keys.length ? keyColumn : storedColumn)(
      field,
      rows.map((row) => row[at]),
      `new_rows.c${at}`,
      operations,
    ),
  );
  if (!columns.every((column) => column !== undefined)) return undefined;

  const pairs = all.map((field, at) => `${table}.${operations.quoteName(field.column)} = ${columns[at][1]}`);
  const declared = columns.map(([type], at) => `c${at} ${type} PATH '$[${at}]' ERROR ON ERROR`).join(', ');
  const json = bindValue(`[${rows.map(jsonList).join(',')}]`);
  const list = sql`JSON_TABLE(${json}, '$[*]' COLUMNS (${sql.raw(declared)})) AS new_rows`;
  const [on, changes] = [pairs.slice(0, keys.length).join(' AND '), pairs.slice(keys.length).join(', ')];
  // With the list first, each row is found by its key, and no other is locked.
  return sql`UPDATE ${list} ${sql.raw(`STRAIGHT_JOIN ${table} ON ${on} SET ${changes}`)}`;
}

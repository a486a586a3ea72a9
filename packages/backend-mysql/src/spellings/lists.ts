import {
  bindValue,
  sql,
  type DatabaseOperations,
  type Field,
  type Spelling,
  type Sql,
} from '@plectrum/core/backend';
import type { DatabaseFeatures } from '../features.js';

/** Up to this many items are parameters of their own, which give the planner the most to go on. */
const MOST_LISTED = 1024;
/** The driver is slow to encode integers, and JSON holds them well, so they change over sooner. */
const MOST_LISTED_INTEGERS = 128;

/** Repeats the last item up to a power of two, so that lists of all lengths share a few prepared statements. */
function padded<T>(items: readonly T[]): T[] {
  const length = items.length > MOST_LISTED ? items.length : 2 ** Math.ceil(Math.log2(items.length));
  return Array.from({ length }, (_, at) => items[Math.min(at, items.length - 1)]);
}

function jsonItem(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return value instanceof Uint8Array ? `"${Buffer.from(value).toString('hex')}"` : String(value);
}

function jsonList(items: readonly unknown[]): string {
  return items.every(Number.isSafeInteger) ? JSON.stringify(items) : `[${items.map(jsonItem).join(',')}]`;
}

/** The type of a column of JSON_TABLE, and how its value is selected. */
function tableColumn(
  field: Field,
  name: string,
  operations: DatabaseOperations,
): [type: string, value: string] {
  // Out of JSON_UNQUOTE, text takes on the collation of the column that it is compared with.
  if (field.kind === 'text') return ['JSON', `JSON_UNQUOTE(${name})`];
  if (field.kind === 'uuid') return ['CHAR(32) CHARACTER SET ascii', name];
  if (field.kind === 'binary') return ['LONGTEXT', `UNHEX(${name})`];
  if (field.kind === 'decimal') return ['DECIMAL(65, 30)', name];
  if (field.kind === 'float') return ['DOUBLE', name];
  return [['date', 'time', 'datetime'].includes(field.kind) ? operations.castType(field) : 'BIGINT', name];
}

/**
 * A long list travels as one JSON array, since a statement takes 65,535 parameters at most.
 * With one field each row is its value, and with several a list of values.
 */
function membership(
  columns: readonly Sql[],
  fields: readonly Field[],
  rows: readonly unknown[],
  operations: DatabaseOperations,
): Sql {
  if (rows.length === 0) return sql`1 = 0`;
  const flat = fields.length === 1;
  const tuple = (items: readonly Sql[]): Sql => (items.length === 1 ? items[0] : sql`(${sql.join(items)})`);
  const { hasJsonTable } = operations.connection.features as DatabaseFeatures;
  const mostListed = fields.every(({ kind }) => kind === 'integer') ? MOST_LISTED_INTEGERS : MOST_LISTED;
  if (rows.length <= mostListed || !hasJsonTable || fields.some(({ valueField }) => valueField.type.codec)) {
    const bind = (item: unknown, at: number): Sql => bindValue(item, fields[at]);
    const listed = padded(rows).map((row) => (flat ? bind(row, 0) : tuple((row as unknown[]).map(bind))));
    return sql`${tuple(columns)} IN (${sql.join(listed)})`;
  }
  const encoders = fields.map((field) => operations.encoder(field));
  const writeRow = (row: unknown): string =>
    jsonList((row as unknown[]).map((item, at) => encoders[at](item)));
  const json = bindValue(
    flat ? jsonList(rows.map((item) => encoders[0](item))) : `[${rows.map(writeRow).join(',')}]`,
  );
  const parts = fields.map((field, at) => tableColumn(field, `items.c${at}`, operations));
  const declared = sql.raw(
    parts.map(([type], at) => `c${at} ${type} PATH '$${flat ? '' : `[${at}]`}'`).join(', '),
  );
  const selected = sql.raw(parts.map(([, value]) => value).join(', '));
  return sql`${tuple(columns)} IN (SELECT ${selected} FROM JSON_TABLE(${json}, '$[*]' COLUMNS (${declared})) AS items)`;
}

export const LISTS: Readonly<Record<string, Spelling>> = {
  in: ({ args: [left, list], operations }) =>
    list.expand((items: unknown[]) => membership([left], [list.field], items, operations)),
  inRows: ({ args, options, operations }) =>
    args
      .at(-1)!
      .expand((rows: unknown[][]) =>
        membership(args.slice(0, -1), options.fields as Field[], rows, operations),
      ),
};

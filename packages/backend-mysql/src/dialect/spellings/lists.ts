import {
  bindValue,
  sql,
  type DatabaseOperations,
  type Field,
  type Operand,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import type { DatabaseFeatures } from '../features.js';
import { collatedColumn, isShortAscii, jsonList, tableColumn, travelsAsJson, type TableColumn } from '../json-table.js';
import { isMariaDb } from '../server.js';

/** Up to this many items are parameters of their own, which give the planner the most to go on. */
const MOST_LISTED = 1024;
/** The driver is slow to encode integers, and JSON holds them well, so they change over sooner. */
const MOST_LISTED_INTEGERS = 128;
/** Values that the server cannot hash stay parameters for longer, with room for two such lists in a statement. */
const MOST_UNHASHABLE = 30_000;

/** Repeats the last item up to a power of two, so that lists of all lengths share a few prepared statements. */
function padded<T>(items: readonly T[]): T[] {
  const length = items.length > MOST_LISTED ? items.length : 2 ** Math.ceil(Math.log2(items.length));
  return Array.from({ length }, (_, at) => items[Math.min(at, items.length - 1)]);
}

/**
 * The server compares every row with every item unless it can hash the items. For that they must have the type of
 * `column`, and text must be short and in its very collation. Only ASCII converts to any collation without loss.
 */
function hashableColumn(
  column: Field,
  items: () => readonly unknown[],
  name: string,
  operations: DatabaseOperations,
): TableColumn | undefined {
  if (column.column === '' || column.kind === 'binary') return undefined;
  if (column.kind !== 'text' && column.kind !== 'uuid') return tableColumn(column, name, operations);
  const texts = items();
  return texts.every(isShortAscii) ? collatedColumn(column, texts, name, operations) : undefined;
}

/**
 * A long list travels as one JSON array, since a statement takes 65,535 parameters at most.
 * With one field each row is its value, and with several a list of values.
 */
function membership(
  columns: readonly Operand[],
  fields: readonly Field[],
  rows: readonly unknown[],
  operations: DatabaseOperations,
): Sql {
  if (rows.length === 0) return sql`1 = 0`;
  const flat = fields.length === 1;
  const tuple = (items: readonly Sql[]): Sql => (items.length === 1 ? items[0] : sql`(${sql.join(items)})`);
  const listed = (): Sql => {
    const bind = (item: unknown, at: number): Sql => bindValue(item, fields[at]);
    const items = padded(rows).map((row) => (flat ? bind(row, 0) : tuple((row as unknown[]).map(bind))));
    return sql`${tuple(columns)} IN (${sql.join(items)})`;
  };
  const { hasJsonTable } = operations.connection.features as DatabaseFeatures;
  const mostListed = fields.every(({ kind }) => kind === 'integer') ? MOST_LISTED_INTEGERS : MOST_LISTED;
  if (
    rows.length <= mostListed ||
    !hasJsonTable ||
    !fields.every((field) => travelsAsJson(field, operations))
  )
    return listed();

  const encoders = fields.map((field) => operations.encoder(field));
  const encode = (row: unknown): unknown[] => (row as unknown[]).map((item, at) => encoders[at](item));
  const encoded = rows.map(flat ? (item) => encoders[0](item) : encode);
  const hashable = fields.map((field, at) => {
    const items = (): readonly unknown[] => (flat ? encoded : encoded.map((row) => (row as unknown[])[at]));
    const { field: column } = columns[at];
    return hashableColumn(column.kind === field.kind ? column : field, items, `items.c${at}`, operations);
  });
  if (hashable.includes(undefined) && rows.length * fields.length <= MOST_UNHASHABLE) return listed();

  const parts = fields.map((field, at) => hashable[at] ?? tableColumn(field, `items.c${at}`, operations));
  const json = bindValue(flat ? jsonList(encoded) : `[${(encoded as unknown[][]).map(jsonList).join(',')}]`);
  const declared = sql.raw(
    parts.map(([type], at) => `c${at} ${type} PATH '$${flat ? '' : `[${at}]`}'`).join(', '),
  );
  // MySQL expects two rows of any JSON_TABLE, and would scan it again for each row of a join.
  const hint = isMariaDb(operations.connection) ? '' : '/*+ SEMIJOIN(MATERIALIZATION) */ ';
  const selected = sql.raw(hint + parts.map(([, value]) => value).join(', '));
  return sql`${tuple(columns)} IN (SELECT ${selected} FROM JSON_TABLE(${json}, '$[*]' COLUMNS (${declared})) AS items)`;
}

export const LISTS = {
  in: ({ args: [left, list], operations }) =>
    list.expand((items: unknown[]) => membership([left], [list.field], items, operations)),
  inRows: ({ args, options, operations }) =>
    args
      .at(-1)!
      .expand((rows: unknown[][]) => membership(args.slice(0, -1), options.fields, rows, operations)),
} satisfies Spellings;

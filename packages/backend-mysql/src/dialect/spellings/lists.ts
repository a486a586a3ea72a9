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
import {
  collatedColumn,
  isShortAscii,
  jsonList,
  sampleOf,
  tableColumn,
  travelsAsJson,
  type TableColumn,
} from '../json-table.js';
import { isMariaDb } from '../server.js';
import { textOf } from '../writes.js';
import { decimal, signed } from './numbers.js';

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
  if (column.kind === 'binary') return undefined;
  if (column.kind !== 'text' && column.kind !== 'uuid') return tableColumn(column, name, operations);
  if (column.column === '') return undefined;
  const texts = items();
  return texts.every(isShortAscii) ? collatedColumn(column, texts, name, operations) : undefined;
}

/** Until its parameters have come, MariaDB takes a computed number for a float, and then does not hash the list. */
function inListType(value: Operand): Sql {
  const { kind, column, options } = value.field;
  if (column !== '' || options.unsigned) return value;
  return kind === 'decimal'
    ? decimal(value)
    : kind === 'integer' || kind === 'bigint'
      ? signed(value)
      : value;
}

/**
 * Numbers that are equal wherever a column and an item are, for values that the server cannot hash by itself.
 * Computed text has none, since nothing says which collation compares it.
 */
function digestsOf(
  column: Operand,
  item: Sql,
  operations: DatabaseOperations,
): { column: Sql; item: Sql } | undefined {
  const { field } = column;
  const both = (digest: (value: Sql) => Sql): { column: Sql; item: Sql } => ({
    column: digest(column),
    item: digest(item),
  });
  // The digest is compared in a subquery, whose own table would hide this one, and which can hold no aggregate.
  if (/`items`\.|\b(MIN|MAX)\(|\bOVER \(/.test(textOf(column))) return undefined;
  if (field.kind === 'binary') return both((bytes) => sql`CRC32(${bytes})`);
  if (field.kind !== 'text' || field.column === '' || operations.exactType(field)) return undefined;
  const sample = sql.raw(sampleOf(field, operations));
  const digest = (text: Sql): Sql => {
    // Most collations ignore spaces at the end, and some take other characters for spaces.
    const space = sql`WEIGHT_STRING(CONCAT(LEFT(${text}, 0), ' '))`;
    return sql`CRC32(TRIM(TRAILING ${space} FROM WEIGHT_STRING(RTRIM(${text}))))`;
  };
  // Both sides get the collation in which they are compared. MySQL converts to that of REPLACE's first argument.
  if (!isMariaDb(operations.connection))
    return { column: digest(column), item: digest(sql`REPLACE(COALESCE(${sample}, 'x'), 'x', ${item})`) };
  return {
    column: digest(sql`COALESCE(${column}, JSON_UNQUOTE('""'))`),
    item: digest(sql`COALESCE(${item}, ${sample})`),
  };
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
  const isPlain = !hashable.includes(undefined) && columns.every(({ field }) => field.column !== '');
  if (!isPlain && rows.length * fields.length <= MOST_UNHASHABLE) return listed();

  const parts = fields.map((field, at) => hashable[at] ?? tableColumn(field, `items.c${at}`, operations));
  const json = bindValue(flat ? jsonList(encoded) : `[${(encoded as unknown[][]).map(jsonList).join(',')}]`);
  const declared = sql.raw(
    parts.map(([type], at) => `c${at} ${type} PATH '$${flat ? '' : `[${at}]`}'`).join(', '),
  );
  const table = sql`JSON_TABLE(${json}, '$[*]' COLUMNS (${declared})) AS items`;
  const values = parts.map(([, value]) => sql.raw(value));
  const digests = hashable.includes(undefined)
    ? columns.flatMap((column, at) => digestsOf(column, values[at], operations) ?? [])
    : [];
  if (digests.length > 0) {
    // The limit makes the server store the rows, and it then gives them an index on the digest.
    const named = digests.map(({ item }, at) => sql`${item} AS ${sql.raw(`d${at}`)}`);
    const stored = sql`(SELECT ${sql.join(named)}, items.* FROM ${table} LIMIT ${sql.raw(String(2 ** 32))}) AS items`;
    const tests = [
      ...digests.map(({ column }, at) => sql`${sql.raw(`items.d${at}`)} = ${column}`),
      // Not as a join's condition, whose hash would tell apart some texts that are equal.
      ...columns.map((column, at) => sql`(${column} = ${values[at]}) + 0 > 0`),
    ];
    // Negated, a bare EXISTS makes MySQL lose the rows that have NULL.
    const present = columns.map((column) => sql`${column} IS NOT NULL`);
    return sql`(${sql.join(present, ' AND ')} AND EXISTS (SELECT 1 FROM ${stored} WHERE ${sql.join(tests, ' AND ')}))`;
  }
  // MySQL expects two rows of any JSON_TABLE, and would scan it again for each row of a join.
  const hint = sql.raw(isMariaDb(operations.connection) ? '' : '/*+ SEMIJOIN(MATERIALIZATION) */ ');
  return sql`${tuple(columns.map(inListType))} IN (SELECT ${hint}${sql.join(values)} FROM ${table})`;
}

export const LISTS = {
  in: ({ args: [left, list], operations }) =>
    list.expand((items: unknown[]) => membership([left], [list.field], items, operations)),
  inRows: ({ args, options, operations }) =>
    args
      .at(-1)!
      .expand((rows: unknown[][]) => membership(args.slice(0, -1), options.fields, rows, operations)),
} satisfies Spellings;

import { sql, type DatabaseOperations, type Operand, type Spellings, type Sql } from '@plectrum/core/backend';
import { isLongList } from '../wire-values.js';
import { arrayColumn, isWhole, unnest } from './types.js';

type ArrayColumn = ReturnType<typeof arrayColumn>;

const LARGEST: Readonly<Record<string, number>> = { smallint: 2 ** 15 - 1, integer: 2 ** 31 - 1 };

const anyOf = (left: Sql, array: Sql, type: string): Sql => sql`${left} = ANY(${array}::${sql.raw(type)})`;

/** The server will not hash a subquery that it expects to outgrow `work_mem`, so a long list hides its length. */
function inSubquery(left: Sql, columns: readonly ArrayColumn[], items: unknown[]): Sql {
  const hidden = columns.map(({ array, type, restore }) => ({
    array: sql`(SELECT ${array}::${sql.raw(type)})`,
    type: undefined,
    restore,
  }));
  return sql`${left} IN (${unnest(isLongList(items) ? hidden : columns)})`;
}

/**
 * The server hashes an array only if it has the very type of `left`, and otherwise compares each row with each item.
 * Items too large for that type are not dropped, since the real column may be wider than its field says.
 */
function inWholeNumbers(
  left: Operand,
  list: Operand,
  column: ArrayColumn,
  operations: DatabaseOperations,
): Sql {
  const type = left.field.column === '' ? undefined : operations.columnType(left.field);
  if (type === 'bigint') return anyOf(left, column.array, column.type);
  const largest = LARGEST[type ?? ''];
  const fits = (item: unknown): boolean => Math.abs(Number(item)) <= largest;
  return list.expand((items: unknown[]) => {
    if (largest !== undefined && items.every(fits)) return anyOf(left, column.array, `${type}[]`);
    return isLongList(items) ? inSubquery(left, [column], items) : anyOf(left, column.array, column.type);
  });
}

/** A list travels as one array, so that one statement serves every length. */
export const LISTS = {
  in({ args: [left, list], operations }) {
    const column = arrayColumn(list, list.field, operations);
    // Left to the server, text takes the column's own type, which may be an enum or citext.
    if (list.field.kind === 'text' || (list.field.kind === 'uuid' && operations.exactType(list.field)))
      return sql`${left} = ANY(${column.array})`;
    if (column.restore) return list.expand((items: unknown[]) => inSubquery(left, [column], items));
    if (isWhole(left) && isWhole(list) && !list.field.valueField.type.codec)
      return inWholeNumbers(left, list, column, operations);
    return anyOf(left, column.array, column.type);
  },
  inRows({ args, options, operations }) {
    const rows = args.at(-1)!;
    const columns = options.fields.map((field, at) =>
      arrayColumn(rows, field, operations, (row: unknown[]) => row[at]),
    );
    return rows.expand((items: unknown[]) =>
      inSubquery(sql`(${sql.join(args.slice(0, -1))})`, columns, items),
    );
  },
} satisfies Spellings;

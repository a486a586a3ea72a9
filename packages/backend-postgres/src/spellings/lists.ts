import {
  sql,
  type DatabaseOperations,
  type Field,
  type Operand,
  type Spelling,
  type Sql,
} from '@plectrum/core/backend';
import { arrayColumn, isWhole, unnest } from './types.js';

const LARGEST: Readonly<Record<string, number>> = { smallint: 2 ** 15 - 1, integer: 2 ** 31 - 1 };

/**
 * The server hashes a list only if it has the very type of the column, and otherwise compares each row with each
 * item. Items too large for that type are not dropped, since the real column may be wider than its field says.
 */
function wholeNumbersType(column: Field, list: Operand, operations: DatabaseOperations): Sql {
  const type = column.column === '' ? 'bigint' : operations.columnType(column);
  const largest = LARGEST[type];
  if (largest === undefined) return sql`bigint[]`;
  const fits = (item: unknown): boolean => Math.abs(Number(item)) <= largest;
  const [narrow, wide] = [sql.raw(`${type}[]`), sql`bigint[]`];
  return list.expand((items: unknown[]) => (items.every(fits) ? narrow : wide));
}

/** A list travels as one array, so that one statement serves every length. */
export const LISTS: Readonly<Record<string, Spelling>> = {
  in({ args: [left, list], operations }) {
    const column = arrayColumn(list, list.field, operations);
    // Left to the server, text takes the column's own type, which may be an enum or citext.
    if (list.field.kind === 'text') return sql`${left} = ANY(${column.array})`;
    if (column.restore) return sql`${left} IN (${unnest([column])})`;
    const isPlainWhole = isWhole(left) && isWhole(list) && !list.field.valueField.type.codec;
    const type = isPlainWhole ? wholeNumbersType(left.field, list, operations) : sql.raw(column.type);
    return sql`${left} = ANY(${column.array}::${type})`;
  },
  inRows({ args, options, operations }) {
    const columns = (options.fields as Field[]).map((field, at) =>
      arrayColumn(args.at(-1)!, field, operations, (row: unknown[]) => row[at]),
    );
    return sql`(${sql.join(args.slice(0, -1))}) IN (${unnest(columns)})`;
  },
};

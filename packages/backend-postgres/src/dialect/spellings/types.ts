import { sql, type DatabaseOperations, type Field, type Operand, type Sql } from '@plectrum/core/backend';
import { arrayLiteral } from '../wire-values.js';

/** For each kind, the type that holds any of its values. */
const WIDEST: Readonly<Record<string, string>> = {
  integer: 'bigint',
  bigint: 'bigint',
  float: 'float8',
  decimal: 'numeric',
  boolean: 'boolean',
  text: 'text',
  date: 'date',
  datetime: 'timestamptz',
  time: 'time',
  duration: 'interval',
  uuid: 'uuid',
  json: 'jsonb',
  binary: 'bytea',
};

export const cast = (value: Sql, type: string): Sql => sql`CAST(${value} AS ${sql.raw(type)})`;

export const isWhole = ({ field }: Operand): boolean => field.kind === 'integer' || field.kind === 'bigint';

/** Whether the column's type is not simply that of its kind, as with `inet` or a plugin's own. */
export function hasOwnType(field: Field): boolean {
  const { valueField } = field;
  return valueField.type.dbType !== undefined || valueField.traits.address || !(field.kind in WIDEST);
}

/** The type of a parameter. It has no length or precision, since a cast to those cuts a value without a word. */
export function parameterType(field: Field, operations: DatabaseOperations): string {
  if (!hasOwnType(field)) return WIDEST[field.kind];
  return operations
    .castType(field)
    .replace(/\([\d, ]+\)/, '')
    .replace(/^char(acter)?(?=$|\[)/i, 'bpchar');
}

/**
 * One column of a list as an array parameter, and the cast that restores each of its items.
 * Values of a plugin's type go as text, since an array of arrays would be flattened.
 */
export function arrayColumn<Row>(
  list: Operand,
  field: Field,
  operations: DatabaseOperations,
  pick?: (row: Row) => unknown,
): { array: Sql; type: string; restore: string } {
  const encode = operations.encoder(field);
  const item = (row: Row): unknown => {
    const value = pick ? pick(row) : row;
    const encoded = value === null ? null : encode(value);
    return Array.isArray(encoded) ? arrayLiteral(encoded) : encoded;
  };
  const array = list.mapValue((rows: Row[]) => rows.map(item));
  const type = parameterType(field, operations);
  return hasOwnType(field)
    ? { array, type: 'text[]', restore: `::${type}` }
    : { array, type: `${type}[]`, restore: '' };
}

/** `SELECT … FROM UNNEST(…)`, with a row for each position in the arrays. */
export function unnest(columns: readonly { array: Sql; type: string | undefined; restore: string }[]): Sql {
  const names = columns.map((_, at) => `c${at}`);
  const selected = sql.raw(columns.map(({ restore }, at) => names[at] + restore).join(', '));
  const arrays = sql.join(columns.map(({ array, type }) => (type ? sql`${array}::${sql.raw(type)}` : array)));
  return sql`SELECT ${selected} FROM UNNEST(${arrays}) AS items(${sql.raw(names.join(', '))})`;
}

import {
  sql,
  sqlOperator,
  type DatabaseOperations,
  type Field,
  type Spelling,
  type Sql,
} from '@plectrum/core/backend';

/** Where migration files import this package's fields, functions and indexes from. */
export const MODULE = '@plectrum/contrib-postgres';

/** Something that only PostgreSQL has. Other databases throw `NotSupportedError`. */
export function onPostgres<T>(choice: T): Record<string, T> {
  return { postgresql: choice };
}

/** The SQL `left OPERATOR right`. */
export function infix(operator: string): Record<string, Spelling> {
  return onPostgres(sqlOperator(operator));
}

/** Casts to a field's type, less any length or precision, which would cut the value. */
export function castTo(value: Sql, field: Field, operations: DatabaseOperations): Sql {
  return sql`CAST(${value} AS ${sql.raw(operations.castType(field).replace(/\([\d, ]+\)/, ''))})`;
}

// In the plain forms of UPDATE and DELETE, MariaDB runs a subquery again for every row of the table. In the forms
// for several tables it plans one as a join.
import {
  sql,
  Sql,
  whereClause,
  type DatabaseOperations,
  type DeleteParts,
  type UpdateParts,
} from '@plectrum/core/backend';

/** Whether any piece of text, or a list that is written on each run, passes `test`. */
function has(fragment: Sql | undefined, test: (part: string | object) => boolean): boolean {
  return (
    fragment !== undefined &&
    fragment.parts.some((part) => (part instanceof Sql ? has(part, test) : test(part)))
  );
}

/** A long list becomes a subquery too. */
const mayHaveSubquery = (where: Sql | undefined): boolean =>
  has(where, (part) => (typeof part === 'string' ? /\bSELECT\b/i.test(part) : 'write' in part));

/** A fragment's text, with a mark for each value. */
export function textOf({ parts }: Sql): string {
  return parts
    .map((part) => (part instanceof Sql ? textOf(part) : typeof part === 'string' ? part : '?'))
    .join('');
}

function sameRow({ meta, table }: DeleteParts, alias: string, operations: DatabaseOperations): Sql {
  const keys = meta.pkFields.map(({ column }) => operations.quoteName(column));
  return sql.raw(keys.map((key) => `${alias}.${key} = ${table}.${key}`).join(' AND '));
}

/** An `UPDATE`, or `undefined` where the plain form will do. */
export function writeUpdate(
  parts: UpdateParts,
  operations: DatabaseOperations,
  simultaneous: boolean,
): Sql | undefined {
  const { assignments, where } = parts;
  const table = sql.raw(parts.table);
  const changes = (target: Sql): Sql =>
    sql.join(
      assignments.map(({ field, value }) => sql`${target}.${operations.columnList([field])} = ${value}`),
    );
  const readsEarlier = assignments.some(({ reads }, at) =>
    assignments.slice(0, at).some(({ field }) => reads.some(({ column }) => column === field.column)),
  );
  if (readsEarlier && !simultaneous) {
    // MySQL lets an assignment see those before it. A second copy of the row takes them, so the first stays old.
    const on = sameRow(parts, 'changed', operations);
    return sql`UPDATE ${table} JOIN ${table} AS changed ON ${on} SET ${changes(sql`changed`)}${whereClause(where)}`;
  }
  // Only the plain form takes an order.
  if (readsEarlier || parts.orderBy || !mayHaveSubquery(where)) return undefined;
  return sql`UPDATE ${table} JOIN (SELECT 1) AS one_row SET ${changes(table)}${whereClause(where)}`;
}

/** A `DELETE`, or `undefined` where the plain form will do. */
export function writeDelete(parts: DeleteParts, operations: DatabaseOperations): Sql | undefined {
  const { meta, where } = parts;
  if (where === undefined || !mayHaveSubquery(where)) return undefined;
  const table = sql.raw(parts.table);
  const rest = textOf(where).replaceAll(`${parts.table}.`, '');
  if (!rest.includes(operations.tableName(meta)) && !rest.includes(parts.table)) {
    return sql`DELETE ${table} FROM ${table} WHERE ${where}`;
  }
  // This form may not read its own table in a subquery, but it may join a finished list of keys.
  const keys = sql`SELECT DISTINCT ${operations.columnList(meta.pkFields)} FROM ${table} WHERE ${where}`;
  return sql`DELETE ${table} FROM ${table} JOIN (${keys}) AS doomed ON ${sameRow(parts, 'doomed', operations)}`;
}

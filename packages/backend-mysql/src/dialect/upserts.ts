import {
  sql,
  type Assignment,
  type ConflictClause,
  type DatabaseOperations,
  type Spelling,
  type Sql,
} from '@plectrum/core/backend';
import { isSince } from './server.js';

const hasAlias = ({ connection }: DatabaseOperations): boolean => isSince(connection, { mysql: '8.0.19' });

function incomingColumn(operations: DatabaseOperations, column: string): Sql {
  const name = operations.quoteName(column);
  return sql.raw(hasAlias(operations) ? `incoming.${name}` : `VALUES(${name})`);
}

export const incoming: Spelling<{ column: string }> = ({ operations, options }) =>
  incomingColumn(operations, options.column);

/** An assignment sees those before it, so each goes ahead of the ones whose columns it reads. */
function readersFirst(assignments: readonly Assignment[], operations: DatabaseOperations): Assignment[] {
  const left = [...assignments];
  const ordered: Assignment[] = [];
  while (left.length > 0) {
    const at = left.findIndex((next) =>
      left.every((other) => other === next || !other.reads.includes(next.field)),
    );
    if (at < 0) throw operations.notSupported('an upsert in which fields that it sets depend on one another');
    ordered.push(...left.splice(at, 1));
  }
  return ordered;
}

/** `ON DUPLICATE KEY UPDATE`. It has no `WHERE`, so a row that is to be passed over gets its own values. */
export function writeUpsert(
  { updateFields, assignments = [], where }: ConflictClause,
  operations: DatabaseOperations,
  simultaneous: boolean,
): Sql {
  const overwritten = updateFields.map((field) => ({
    field,
    value: incomingColumn(operations, field.column),
    reads: [],
  }));
  const all = [...overwritten, ...assignments].map(({ field, value, reads }): Assignment => {
    if (!where) return { field, value, reads };
    const stored = sql`${sql.raw(operations.quoteTable(operations.tableName(field.model)))}.${operations.columnList([field])}`;
    return {
      field,
      value: sql`IF(${where.condition}, ${value}, ${stored})`,
      reads: [...reads, ...where.reads],
    };
  });
  const changes = (simultaneous ? all : readersFirst(all, operations)).map(
    ({ field, value }) => sql`${operations.columnList([field])} = ${value}`,
  );
  return sql`${sql.raw(hasAlias(operations) ? 'AS incoming ' : '')}ON DUPLICATE KEY UPDATE ${sql.join(changes)}`;
}

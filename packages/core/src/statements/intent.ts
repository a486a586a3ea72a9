import type { DatabaseOperations } from '../dialect/index.js';
import type { InsertIntent } from '../dialect/statement.js';
import type { InsertPlan } from '../planner/index.js';

/** What a driver is told of an insert. */
export function insertIntent(operations: DatabaseOperations, plan: InsertPlan): InsertIntent {
  const { meta, fields, conflict, contested } = plan;
  const tableName = operations.tableName(meta);
  return {
    meta,
    fields,
    conflict,
    contested,
    tableName,
    table: operations.quoteTable(tableName),
    columnList: fields.map(({ column }) => operations.quoteName(column)).join(', '),
    keyColumn: operations.quoteName(meta.pkFields[0].column),
  };
}

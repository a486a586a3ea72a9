import type { Assignment, ConflictClause, DatabaseOperations } from '../dialect/index.js';
import type { Sql } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import {
  columnsIn,
  type ChangePlan,
  type InsertPlan,
  type Plan,
  type TableSource,
  type Term,
} from '../planner/index.js';
import { writeOrderings } from './order.js';
import { writeSelect } from './select.js';
import { Writer } from './writer.js';

function writeInsert(writer: Writer, plan: InsertPlan): Sql {
  const { operations } = writer;
  const rows = plan.rows.map((row) => row.map((term) => writer.value(term)));
  return operations.insert({ ...plan, table: operations.quoteTable(operations.tableName(plan.meta)), rows });
}

function fieldsRead(target: TableSource, terms: readonly Term[]): Field[] {
  return columnsIn(terms).flatMap(({ source, stored }) => (source === target ? [stored!] : []));
}

function writeAssignments(writer: Writer, { target, assignments }: ChangePlan): Assignment[] {
  return assignments.map(({ field, term }) => ({
    field,
    value: writer.value(term),
    reads: fieldsRead(target, [term]),
  }));
}

function writeChange(writer: Writer, plan: ChangePlan): Sql {
  const { kind, target, where } = plan;
  return writer.aliases.within([target], () => {
    const assignments = writeAssignments(writer, plan);
    const parts = { meta: target.meta, table: writer.aliases.of(target), where: writer.all(where) };
    if (kind === 'delete') return writer.operations.delete(parts);
    const returning = plan.returning?.columns.map(({ stored }) => stored!);
    const orderBy = plan.orderBy && writeOrderings(writer, plan.orderBy);
    return writer.operations.update({ ...parts, assignments, returning, orderBy });
  });
}

/** Writes what an upsert does to the row that it conflicts with. */
export function writeConflictUpdate(
  operations: DatabaseOperations,
  plan: ChangePlan,
): Pick<ConflictClause, 'assignments' | 'where'> {
  const writer = new Writer(operations);
  return writer.aliases.within([plan.target], () => {
    const condition = writer.all(plan.where);
    return {
      assignments: writeAssignments(writer, plan),
      where: condition && { condition, reads: fieldsRead(plan.target, plan.where) },
    };
  });
}

/** Writes the statement for a plan. */
export function writeStatement(operations: DatabaseOperations, plan: Plan): Sql {
  const writer = new Writer(operations);
  if (plan.kind === 'select') return writeSelect(writer, plan.select, 'driver');
  return plan.kind === 'insert' ? writeInsert(writer, plan) : writeChange(writer, plan);
}

import type { DatabaseOperations } from '../dialect/index.js';
import type { Sql } from '../expressions/index.js';
import { columnsIn, type ChangePlan, type InsertPlan, type Plan } from '../planner/index.js';
import { writeOrderings } from './order.js';
import { writeSelect } from './select.js';
import { Writer } from './writer.js';

function writeInsert(writer: Writer, plan: InsertPlan): Sql {
  const { operations } = writer;
  const rows = plan.rows.map((row) => row.map((term) => writer.value(term)));
  return operations.insert({ ...plan, table: operations.quoteTable(operations.tableName(plan.meta)), rows });
}

function writeChange(writer: Writer, { kind, target, assignments, where, orderBy }: ChangePlan): Sql {
  return writer.aliases.within([target], () => {
    const changes = assignments.map(({ field, term }) => ({
      field,
      value: writer.value(term),
      reads: columnsIn([term]).flatMap(({ source, stored }) => (source === target ? [stored!] : [])),
    }));
    const parts = { meta: target.meta, table: writer.aliases.of(target), where: writer.all(where) };
    return kind === 'delete'
      ? writer.operations.delete(parts)
      : writer.operations.update({
          ...parts,
          assignments: changes,
          orderBy: orderBy && writeOrderings(writer, orderBy),
        });
  });
}

/** Writes the statement for a plan. */
export function writeStatement(operations: DatabaseOperations, plan: Plan): Sql {
  const writer = new Writer(operations);
  if (plan.kind === 'select') return writeSelect(writer, plan.select, 'driver');
  return plan.kind === 'insert' ? writeInsert(writer, plan) : writeChange(writer, plan);
}

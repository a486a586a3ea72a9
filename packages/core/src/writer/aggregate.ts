import { sql, type Frame, type Sql } from '../expressions/index.js';
import type { AggregateTerm } from '../planner/index.js';
import { writeOrderings } from './order.js';
import type { Writer } from './writer.js';

function frameBound(offset: number | undefined, unbounded: string): string {
  if (offset === undefined) return `UNBOUNDED ${unbounded}`;
  return offset === 0 ? 'CURRENT ROW' : `${Math.abs(offset)} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
}

function writeFrame({ unit, start, end, exclusion }: Frame): Sql {
  const bounds = `${unit} BETWEEN ${frameBound(start, 'PRECEDING')} AND ${frameBound(end, 'FOLLOWING')}`;
  return sql.raw(exclusion ? `${bounds} EXCLUDE ${exclusion}` : bounds);
}

function writeOver(writer: Writer, { over, definition }: AggregateTerm): Sql {
  const { partitionBy, orderBy, frame } = over!;
  const isPositional = frame !== undefined || (definition?.spec as { window?: boolean } | undefined)?.window;
  const clauses: Sql[] = [];
  if (partitionBy.length > 0)
    clauses.push(
      sql`PARTITION BY ${sql.join(partitionBy.map((term) => writer.comparable(term, 'GROUP BY')))}`,
    );
  if (orderBy.length > 0) clauses.push(sql`ORDER BY ${writeOrderings(writer, orderBy)}`);
  else if (isPositional && writer.operations.connection.features.windowsNeedOrder)
    clauses.push(sql`ORDER BY NULL`);
  if (frame) clauses.push(writeFrame(frame));
  return sql` OVER (${sql.join(clauses, ' ')})`;
}

/** Writes `NAME(args)` with the clauses of an aggregate or a window function. */
export function writeAggregate(
  writer: Writer,
  term: AggregateTerm,
  name: string,
  args: readonly Sql[],
  suffix?: Sql,
): Sql {
  const { distinct, ordering, over } = term;
  const filter = term.filter && writer.condition(term.filter);
  const { supportsAggregateFilterClause: hasClause, ordersAggregatesWithinGroup } =
    writer.operations.connection.features;
  let operands = args.length === 0 && name === 'COUNT' ? [sql`*`] : args;
  if (filter && !hasClause) {
    // Aggregates skip NULL, so a row that fails the filter is given one.
    operands = [sql`CASE WHEN ${filter} THEN ${args[0] ?? sql`1`} END`, ...args.slice(1)];
  }
  const none = sql``;
  const orderBy = ordering.length > 0 && sql`ORDER BY ${writeOrderings(writer, ordering)}`;
  const order = orderBy && !ordersAggregatesWithinGroup ? sql` ${orderBy}` : none;
  const within = orderBy && ordersAggregatesWithinGroup ? sql` WITHIN GROUP (${orderBy})` : none;
  const call = sql`${sql.raw(name)}(${sql.raw(distinct ? 'DISTINCT ' : '')}${sql.join(operands)}${order}${suffix ?? none})${within}`;
  return sql`${call}${filter && hasClause ? sql` FILTER (WHERE ${filter})` : none}${over ? writeOver(writer, term) : none}`;
}

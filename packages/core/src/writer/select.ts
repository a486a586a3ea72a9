import { Operand, whereClause } from '../dialect/index.js';
import { sql, type Sql } from '../expressions/index.js';
import { derivedName, type Lock, type Select, type Term } from '../planner/index.js';
import { writeFrom } from './from.js';
import { positionOf, writeOrderings } from './order.js';
import type { Writer } from './writer.js';

/** Who reads a select's columns: the driver, the query around a derived table, or that around a subquery. */
type Reader = 'driver' | 'byName' | 'byPosition';

/** `combined` has all the queries of which this is one part. */
function writeColumns(writer: Writer, select: Select, reader: Reader, combined?: readonly Select[]): Sql {
  const { operations } = writer;
  const columns = select.columns.map((term, i) => {
    const keys = select.groupBy.includes(term) ? [] : select.groupBy;
    // What goes to the driver uncompared is read as it is stored, so that a save can leave it so.
    const isOnlyRead = reader === 'driver' && !select.distinct && !select.groupBy.includes(term);
    const value =
      isOnlyRead && term.kind === 'column'
        ? new Operand([writer.bareColumn(term)], term.field)
        : writer.repeating(keys, () => writer.value(term));
    if (reader === 'driver') return operations.selectedValue(value, i + 1);
    if (reader === 'byPosition') return value;
    const isAnyLarge = combined?.some((part) => writer.large.has(part.columns[i]));
    const typed = isAnyLarge === undefined ? value : operations.branch(value, isAnyLarge);
    return sql`${typed} AS ${sql.raw(operations.quoteName(derivedName(i)))}`;
  });
  const on = select.distinctOn.map((term) => writer.value(term));
  const distinct =
    on.length > 0 ? sql`DISTINCT ON (${sql.join(on)}) ` : sql.raw(select.distinct ? 'DISTINCT ' : '');
  return sql`SELECT ${distinct}${sql.join(columns)}`;
}

function writeGroupBy(writer: Writer, select: Select): Sql {
  const byPosition = writer.operations.connection.features.supportsGroupByPosition;
  return sql.join(
    select.groupBy.map((term) => positionOf(term, byPosition ? select : undefined) ?? writer.value(term)),
  );
}

function checkGrouping(writer: Writer, { groupBy, hasPasses }: Select): void {
  const isComputed = (term: Term): boolean => term.kind !== 'column';
  const computedKeys = groupBy.filter(isComputed).map((term) => writer.value(term));
  if (hasPasses || computedKeys.length > 0) writer.operations.checkGrouping({ computedKeys, hasPasses });
}

function writeLock({ operations, aliases }: Writer, lock: Lock): Sql {
  const of = lock.of.map((source) => ({
    alias: aliases.of(source),
    column: operations.quoteName(source.meta.pkFields[0].column),
  }));
  return sql.raw(operations.forUpdate({ ...lock, of }));
}

function writeCommonTables(writer: Writer, { commonTables }: Select): Sql {
  const { operations, aliases } = writer;
  const tables = commonTables.map((common) => {
    const columns = common.parts[0].columns.map((_, i) => operations.quoteName(derivedName(i)));
    const parts = common.parts.map((part) => writeSelect(writer, part));
    const head = `${operations.quoteName(aliases.commonName(common))} (${columns.join(', ')})`;
    return sql`${sql.raw(head)} AS (${sql.join(parts, ' UNION ')})`;
  });
  return sql`WITH RECURSIVE ${sql.join(tables)}`;
}

/** Writes a `SELECT`. */
export function writeSelect(
  writer: Writer,
  select: Select,
  reader: Reader = 'byPosition',
  combined?: readonly Select[],
): Sql {
  writer.large.mergeBy(select.distinct ? select.columns : [], 'DISTINCT');
  writer.large.mergeBy(select.groupBy, 'GROUP BY');
  return writer.aliases.within(select.sources, () => {
    const { sources, where, groupBy, having, orderBy, limit, offset, lock } = select;
    const clauses = [
      sql`${writeColumns(writer, select, reader, combined)}${writeFrom(writer, sources)}${whereClause(writer.all(where))}`,
    ];
    if (select.commonTables.length > 0) clauses.unshift(writeCommonTables(writer, select));
    checkGrouping(writer, select);
    if (groupBy.length > 0) clauses.push(sql`GROUP BY ${writeGroupBy(writer, select)}`);
    if (having.length > 0) clauses.push(sql`HAVING ${writer.having(select)}`);
    if (orderBy.length > 0) {
      const keys = select.distinct ? [...groupBy, ...select.columns] : groupBy;
      clauses.push(sql`ORDER BY ${writer.repeating(keys, () => writeOrderings(writer, orderBy, select))}`);
    }
    if (select.sliced)
      clauses.push(
        writer.operations.limitOffset(limit && writer.value(limit), offset && writer.value(offset)),
      );
    if (lock) clauses.push(writeLock(writer, lock));
    return sql.join(clauses, ' ');
  });
}

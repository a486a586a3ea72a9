import { sql, type Sql } from '../expressions/index.js';
import { isCorrelated, type TableSource } from '../planner/index.js';
import { writeSelect } from './select.js';
import type { Writer } from './writer.js';

function writeTable(writer: Writer, source: TableSource): Sql {
  const { table } = source;
  const alias = writer.aliases.of(source);
  const { operations } = writer;
  if (!operations.connection.features.supportsCorrelatedDerivedTables && isCorrelated(table)) {
    throw operations.notSupported(
      'OuterRef() in a queryset that is combined, filtered on a window, or sliced for `in`. Give each part a subquery of its own',
    );
  }
  if (table.kind === 'select') return sql`(${writeSelect(writer, table.select, 'byName')}) ${sql.raw(alias)}`;
  if (table.kind === 'compound') {
    const { operator, all, parts } = table.compound;
    if (!all) for (const { columns } of parts) writer.large.mergeBy(columns, 'DISTINCT');
    const selects = parts.map((part) => writeSelect(writer, part, 'byName', parts));
    return sql`(${sql.join(selects, ` ${writer.operations.setOperator(operator, all)} `)}) ${sql.raw(alias)}`;
  }
  const name = writer.aliases.tableOf(source)!;
  return sql.raw(name === alias ? name : `${name} ${alias}`);
}

/** Writes the `FROM` clause, with a space before it. */
export function writeFrom(writer: Writer, sources: readonly TableSource[]): Sql {
  if (sources.length === 0) return sql.raw(writer.operations.bareSelectSuffix);
  const tables = sources.map((source, i) => {
    const table = writeTable(writer, source);
    if (i === 0) return sql` FROM ${table}`;
    if (!source.on) return sql` CROSS JOIN ${table}`;
    return sql` ${sql.raw(source.outer ? 'LEFT' : 'INNER')} JOIN ${table} ON ${writer.condition(source.on)}`;
  });
  return sql.join(tables, '');
}

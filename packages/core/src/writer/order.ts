import { sql, type Sql } from '../expressions/index.js';
import type { Ordering, Select, Term } from '../planner/index.js';
import { rankIn } from './own-types.js';
import type { Writer } from './writer.js';

/**
 * The position of a computed term in the select list. Naming it so has it computed once, and spares the
 * database from having to see that two expressions with different placeholders are the same.
 */
export function positionOf(term: Term, select: Select | undefined): Sql | undefined {
  // Under DISTINCT a column must be ordered as it is selected, which may be in another form.
  const index = term.kind === 'column' && !select?.distinct ? -1 : (select?.columns.indexOf(term) ?? -1);
  return index < 0 ? undefined : sql.raw(String(index + 1));
}

/** Writes the list after `ORDER BY`. `select` is given where that is the query's own clause. */
export function writeOrderings(writer: Writer, orderings: readonly Ordering[], select?: Select): Sql {
  const { features } = writer.operations.connection;
  const items = orderings.map(({ term, descending, nulls }) => {
    const direction = sql.raw(descending ? 'DESC' : 'ASC');
    const isJson = term.field.kind === 'json';
    const value = (): Sql =>
      isJson
        ? writer.value({ kind: 'call', name: 'jsonOrder', args: [term], options: {}, field: term.field })
        : writer.comparable(term, 'ORDER BY');
    // A native enum sorts by itself, but may have become text on its way through a union or a function.
    const sortsItself =
      features.hasNativeEnums &&
      ((term.kind === 'column' && term.stored !== undefined) || term.kind === 'call' || select?.distinct);
    const needsRank = term.field.traits.enum && !sortsItself;
    const sorted = needsRank
      ? rankIn(writer.operations, term.field, value())
      : ((isJson || writer.large.has(term) ? undefined : positionOf(term, select)) ?? value());
    const key = sql`${sorted} ${direction}`;
    if (nulls === undefined) return key;
    if (features.supportsNullsOrdering) return sql`${key} NULLS ${sql.raw(nulls.toUpperCase())}`;
    if ((nulls === 'last') === (features.nullsOrderLargest !== descending)) return key;
    return sql`CASE WHEN ${writer.value(term)} IS NULL THEN 1 ELSE 0 END ${sql.raw(nulls === 'last' ? 'ASC' : 'DESC')}, ${key}`;
  });
  return sql.join(items);
}

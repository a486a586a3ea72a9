import { COMPUTED } from '../../fields/index.js';
import { ignoresRepeats } from '../expressions/aggregates.js';
import { Select, TableSource, type AggregateTerm, type Term } from '../plan.js';
import {
  ancestry,
  and,
  columnsIn,
  derivedColumn,
  literal,
  lookup,
  or,
  rangingOver,
  termsOf,
} from '../terms.js';

/** The to-many joins that are in the query only for this aggregate and others like it. */
function ownJoins(select: Select, aggregate: AggregateTerm): TableSource[] {
  const used = new Set(columnsIn([aggregate]).flatMap(({ source }) => ancestry(source)));
  return select.sources.filter((source) => used.has(source) && source.hop?.many && !source.pinned);
}

/** Adds a table of the numbers 1 to `count` after the first table, and gives its column. */
function addPasses(select: Select, count: number): Term {
  const parts = Array.from({ length: count }, (_, i) =>
    Object.assign(new Select(), { columns: [literal(i + 1)] }),
  );
  const passes = new TableSource(select, {
    kind: 'compound',
    compound: { operator: 'union', all: true, parts },
  });
  select.sources.splice(1, 0, passes);
  select.hasPasses = true;
  return derivedColumn(passes, 0, COMPUTED.integer);
}

/**
 * Keeps aggregates over different to-many paths from multiplying each other.
 *
 * An order with 2 lines and 3 payments joins to 6 rows, which triples the sum of the lines. So each row is read
 * once for each set of joins that some aggregate needs, with only those joins switched on:
 *
 *     SELECT SUM(line.amount) FILTER (WHERE pass = 1), SUM(payment.amount) FILTER (WHERE pass = 2)
 *     FROM "order" CROSS JOIN (SELECT 1 AS pass UNION ALL SELECT 2)
 *     LEFT JOIN line ON … AND pass = 1  LEFT JOIN payment ON … AND pass = 2
 *
 * Each pass holds exactly the rows that its aggregates would see alone, and the work is 2 + 3 rows, not 2 × 3.
 * Unlike a subquery for each aggregate, this needs no matching of groups, so it works for any grouping.
 */
export function separateAggregates(select: Select): void {
  const aggregates = rangingOver(select, 'aggregate', termsOf(select, false));
  const joinsOf = new Map(aggregates.map((aggregate) => [aggregate, ownJoins(select, aggregate)]));
  const allJoins = new Set([...joinsOf.values()].flat());
  if (
    aggregates.every(
      (aggregate) => ignoresRepeats(aggregate) || joinsOf.get(aggregate)!.length === allJoins.size,
    )
  )
    return;

  const passes: TableSource[][] = [];
  const passOf = (joins: TableSource[]): number => {
    const known = passes.findIndex(
      (pass) => pass.length === joins.length && pass.every((source, i) => source === joins[i]),
    );
    return known >= 0 ? known : passes.push(joins) - 1;
  };
  const assigned = aggregates.map((aggregate) => passOf(joinsOf.get(aggregate)!));
  const pass = addPasses(select, passes.length);
  const isPass = (index: number): Term => lookup('exact', [pass, literal(index + 1)]);

  aggregates.forEach((aggregate, i) => {
    aggregate.filter = and([isPass(assigned[i]), ...(aggregate.filter ? [aggregate.filter] : [])]);
  });
  for (const source of allJoins) {
    const wanted = passes.flatMap((joins, index) => (joins.includes(source) ? [isPass(index)] : []));
    if (wanted.length < passes.length) source.on = and([source.on!, or(wanted)]);
  }
}

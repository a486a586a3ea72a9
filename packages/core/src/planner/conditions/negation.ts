import type { Node } from '../../expressions/index.js';
import { settleJoins } from '../paths/join-types.js';
import { followPath } from '../paths/paths.js';
import { Select, type TableSource, type Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { exists, hasAggregate, hasWindow, isCall, literal, not, or } from '../terms.js';
import { resolveLookup } from './lookups.js';

/** Turns the joins that start outside `select` into its first tables, tied to the outer query by its `WHERE`. */
function correlate(select: Select): TableSource[] {
  const starts = select.sources.filter((source) => source.parent!.select !== select);
  for (const source of starts) {
    select.where.push(source.on!);
    source.on = undefined;
    source.outer = false;
  }
  select.columns = [literal(1)];
  return starts;
}

/**
 * Plans a lookup that stands under a negation.
 *
 * With a plain join, `exclude({ book__pages: 90 })` would keep a publisher for each of its other books.
 * So a lookup that crosses a to-many relation becomes `EXISTS`, and asks about any related row.
 */
export function resolveNegatedLookup(node: Node<'lookup'>, reach: Reach): Term {
  const { scope } = reach;
  const head = scope.annotations.has(node.name.split('__', 1)[0])
    ? followPath(node.name, reach).term
    : undefined;
  // An aggregate cannot move into a subquery.
  if (head && (hasAggregate(scope.select, head) || hasWindow(scope.select, head)))
    return resolveLookup(node, reach);

  const spill = new Select();
  const condition = resolveLookup(node, { ...reach, spill });
  if (spill.sources.length === 0) return condition;
  const [start] = correlate(spill);
  const correlation = [...spill.where];
  spill.where.push(condition);
  settleJoins(spill);
  if (!isCall(condition, 'isnull')) return exists(spill);

  // A left join would give a row of NULLs where there is no related row at all, and that row meets `isnull`.
  const any = new Select();
  any.sources = [start];
  any.where = correlation.slice(0, 1);
  any.columns = spill.columns;
  const [tested] = condition.args;
  const neverNull =
    tested.kind === 'column' && tested.source === start && !tested.stored?.null && !tested.stored?.generated;
  return neverNull ? not(exists(any)) : or([exists(spill), not(exists(any))]);
}

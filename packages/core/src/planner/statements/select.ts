import type { Node } from '../../expressions/index.js';
import { separateAggregates } from '../clauses/fan-out.js';
import { groupRows } from '../clauses/grouping.js';
import { planLock } from '../clauses/locks.js';
import { defaultOrdering, resolveOrderings, reversed, withoutConstants } from '../clauses/ordering.js';
import { sliceEachOwner } from '../clauses/slicing.js';
import { settleJoins } from '../paths/join-types.js';
import type { Select, TableSource } from '../plan.js';
import type { Scope } from '../scope.js';
import { hasAggregate, hasWindow, rangingOver } from '../terms.js';
import { filterOnWindows, isShuffle, shuffleOutside } from './wrapping.js';

/** The orderings that apply. A model's own does not apply to groups, whose keys it would add to. */
export function orderingOf(scope: Scope): readonly Node[] {
  const { ordering, grouping, shape, derived, meta } = scope;
  const keepsOrder = !grouping || (grouping === 'row' && shape !== undefined);
  return ordering ?? (keepsOrder ? (derived?.ordering ?? defaultOrdering(meta)) : []);
}

/** Plans the ordering. That may add joins, and with them rows. */
export function planOrdering(scope: Scope): void {
  const { select, reach, plannedOrdering } = scope;
  if (plannedOrdering) return void (select.orderBy = plannedOrdering);
  const written = resolveOrderings(orderingOf(scope), reach);
  // `DISTINCT ON` must find its own terms there.
  const orderings = scope.distinctOn.length > 0 ? written : withoutConstants(written);
  const firsts = orderings.filter(({ term }, i) => orderings.findIndex((other) => other.term === term) === i);
  select.orderBy = scope.reversed ? firsts.map(reversed) : firsts;
}

function planDistinct(scope: Scope): void {
  const { select, distinctOn, context } = scope;
  if (distinctOn.length > 0) {
    if (!context.features.supportsDistinctOnFields)
      throw context.operations.notSupported('distinct() with field names');
    select.distinctOn = resolveOrderings(distinctOn, scope.reach, false).map(({ term }) => term);
  } else if (select.distinct) {
    // SQL can only sort distinct rows by what they hold.
    const terms = select.orderBy.filter((ordering) => !isShuffle(ordering)).map(({ term }) => term);
    select.columns.push(...terms.filter((term) => !select.columns.includes(term)));
  }
}

/** Whether the rows of the query are anything but the filtered rows of its joined tables. */
export function reshapesRows(scope: Scope): boolean {
  const { select, conditions, annotations } = scope;
  const terms = [...conditions, ...annotations.values()];
  const ranges =
    rangingOver(select, 'aggregate', terms).length + rangingOver(select, 'window', terms).length > 0;
  return select.distinct || select.sliced || scope.grouping !== undefined || ranges;
}

interface Finishing {
  /** Whether the order matters. It is planned anyway where it decides which rows there are. */
  readonly ordered: boolean;
  /** Whether the select list is aggregates over all rows, which makes one row and no groups. */
  readonly total?: boolean;
  /** The selected tables by path, for a lock. */
  readonly sources?: ReadonlyMap<string, TableSource>;
}

/** Completes a query whose select list is in place. The result may be a query around it, with the same columns first. */
export function finishSelect(scope: Scope, { ordered, total, sources }: Finishing): Select {
  const { select } = scope;
  if (ordered || select.sliced || scope.distinctOn.length > 0) planOrdering(scope);
  const onWindows = scope.link && select.offset ? sliceEachOwner(scope) : [];
  select.where.push(...scope.scoped);
  for (const condition of scope.conditions) {
    const clause = hasWindow(select, condition)
      ? onWindows
      : hasAggregate(select, condition)
        ? select.having
        : select.where;
    clause.push(condition);
  }
  planDistinct(scope);
  select.lock = planLock(scope, sources ?? new Map([['self', scope.root]]));

  let result = onWindows.length > 0 ? filterOnWindows(select, onWindows) : select;
  if (result === select && select.distinct && select.orderBy.some(isShuffle)) result = shuffleOutside(select);
  if (!total) groupRows(scope);
  settleJoins(select);
  separateAggregates(select);
  return result;
}

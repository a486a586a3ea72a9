import { FieldError } from '../../errors/index.js';
import { Select, type Ordering, type TableSource, type Term } from '../plan.js';
import { columnsIn, derivedColumn, hasWindow, isCall, isCondition } from '../terms.js';

/** A query that reads another as its only table. */
export interface Wrapper {
  readonly outer: Select;
  readonly source: TableSource;
  /** The outer query's column for a term of the inner, which is made to select it if it does not yet. */
  lift(term: Term): Term;
}

/** Puts a new query around `inner`. */
export function wrap(inner: Select): Wrapper {
  const outer = new Select();
  const source = outer.from({ kind: 'select', select: inner });
  const lifted = new Map<Term, Term>();
  const lift = (term: Term): Term => {
    if (!lifted.has(term)) {
      const known = inner.columns.indexOf(term);
      lifted.set(term, derivedColumn(source, known >= 0 ? known : inner.columns.push(term) - 1, term.field));
    }
    return lifted.get(term)!;
  };
  return { outer, source, lift };
}

/** A query with just the first `count` columns of `inner`, which has no ordering or slice of its own. */
export function wrapColumns(inner: Select, count = inner.columns.length): Select {
  const { outer, source } = wrap(inner);
  outer.columns = inner.columns.slice(0, count).map(({ field }, i) => derivedColumn(source, i, field));
  return outer;
}

/** Whether an ordering is `'?'`. */
export function isShuffle({ term }: Ordering): boolean {
  return isCall(term, 'Random') && term.options.shuffle === true;
}

/** Puts a query around `inner` that has its columns, and takes over its order and its slice. */
function orderOutside(inner: Select): Wrapper {
  const wrapper = wrap(inner);
  const { outer, lift } = wrapper;
  outer.columns = [...inner.columns].map(lift);
  outer.orderBy = inner.orderBy.map((ordering) =>
    isShuffle(ordering) ? ordering : { ...ordering, term: lift(ordering.term) },
  );
  Object.assign(outer, { limit: inner.limit, offset: inner.offset });
  Object.assign(inner, { orderBy: [], limit: undefined, offset: undefined });
  return wrapper;
}

/**
 * Filters on window functions, which SQL computes after `WHERE` and `HAVING`. They are selected by the inner
 * query and tested by an outer one, which also takes over what must happen later: `DISTINCT`, order and slice.
 */
export function filterOnWindows(inner: Select, conditions: readonly Term[]): Select {
  if (inner.lock) throw new FieldError('selectForUpdate() cannot be combined with a filter on a window.');
  const { outer, lift } = orderOutside(inner);
  const outside = (term: Term): Term => {
    if (isCondition(term) && term.kind !== 'exists' && hasWindow(inner, term))
      return { ...term, args: term.args.map(outside) };
    // A list or a subquery after `IN` is not a value that a column could hold.
    const isLocal = hasWindow(inner, term) || columnsIn([term]).some(({ source }) => source.select === inner);
    return isLocal || term.kind === 'aggregate' || term.kind === 'raw' ? lift(term) : term;
  };
  outer.where = conditions.map(outside);
  outer.distinctOn = inner.distinctOn.map(lift);
  outer.distinct = inner.distinct;
  Object.assign(inner, { distinct: false, distinctOn: [] });
  return outer;
}

/** Shuffles distinct rows. In one query the random number would be a column, and make every row distinct. */
export function shuffleOutside(inner: Select): Select {
  return orderOutside(inner).outer;
}

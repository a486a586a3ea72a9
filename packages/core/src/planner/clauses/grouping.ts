import { keyOf } from '../paths/joins.js';
import type { Term } from '../plan.js';
import type { Scope } from '../scope.js';
import {
  ancestry,
  childTerms,
  columnsIn,
  findTerms,
  hasAggregate,
  hasWindow,
  isCondition,
  members,
  rangingOver,
  termsOf,
} from '../terms.js';

const isRaw = (term: Term): term is Term => term.kind === 'raw';

/** What must be in `GROUP BY` for a grouped query to use `term`. */
function keysFor(term: Term, scope: Scope, inHaving: boolean): Term[] {
  const { select } = scope;
  if (term.kind === 'aggregate' && term.select === select) return [];
  const columns = columnsIn([term]).filter(({ source }) => source.select === select);
  if (term.kind === 'subquery' || term.kind === 'exists') {
    if (hasAggregate(select, term)) return [];
  } else if (hasAggregate(select, term) || hasWindow(select, term) || (inHaving && isCondition(term))) {
    return childTerms(term).flatMap((child) => keysFor(child, scope, inHaving));
  }
  if (findTerms([term], isRaw).length > 0) return [term];
  // Where each row is a group, whatever follows from the row follows from its columns, which are cheaper to group by.
  const followsFromRow =
    scope.grouping === 'row' && columns.every(({ source }) => !ancestry(source).some(({ hop }) => hop?.many));
  return followsFromRow || columns.length === 0 ? columns : [term];
}

/** Leaves out the columns of a table whose key is there, where the database knows that they follow from it. */
function withoutDependents(keys: readonly Term[], scope: Scope): Term[] {
  return keys.filter((key) => {
    if (key.kind !== 'column' || !key.stored || key.source.table.kind !== 'model') return true;
    const { meta, columns } = key.source;
    const hasKey = meta.pkFields.every((field) => keys.includes(columns.get(field)!));
    return (
      meta.pkFields.includes(key.stored) ||
      !hasKey ||
      !scope.context.features.allowsGroupBySelectedPksOnModel(meta)
    );
  });
}

/** Fixes what the groups are, now that the query has an aggregate: what `values()` chose, or else each row. */
export function startGrouping(scope: Scope): void {
  const { values, select, shape } = scope;
  // `select` only says what a row shows.
  if (shape) return void (scope.grouping ??= 'row');
  scope.grouping = values
    ? values.map(({ term }) => term).filter((term) => !hasAggregate(select, term))
    : 'row';
}

/** Fills in `GROUP BY` once the other clauses are known. Whatever they use outside an aggregate is a key too. */
export function groupRows(scope: Scope): void {
  const { select } = scope;
  if (!scope.grouping && rangingOver(select, 'aggregate', termsOf(select, false)).length > 0)
    startGrouping(scope);
  const { grouping } = scope;
  if (!grouping) return;
  const chosen = grouping === 'row' ? [keyOf(scope.root, scope.reach)] : grouping;
  const used = [...chosen.flatMap(members), ...select.columns, ...select.orderBy.map(({ term }) => term)];
  const keys = [
    ...used.flatMap((term) => keysFor(term, scope, false)),
    ...select.having.flatMap((term) => keysFor(term, scope, true)),
  ];
  select.groupBy = withoutDependents([...new Set(keys)], scope);
}

import { FieldError } from '../../errors/index.js';
import { refNode, type Step } from '../../expressions/index.js';
import { aliasOf, chooseValues } from '../clauses/annotations.js';
import { separateAggregates } from '../clauses/fan-out.js';
import { selectColumns, selectTerms } from '../clauses/selection.js';
import { limitTo } from '../clauses/slicing.js';
import { resolve } from '../expressions/expressions.js';
import { finishForCounting } from '../expressions/subqueries.js';
import { settleJoins } from '../paths/join-types.js';
import { keyOf } from '../paths/joins.js';
import { Select, type Projection, type SelectPlan, type TableSource, type Term } from '../plan.js';
import type { NamedTerm, Reach, Scope } from '../scope.js';
import { aggregateOf, hasAggregate, isCall, members } from '../terms.js';
import { finishSelect, orderingOf, planOrdering, reshapesRows } from './select.js';
import { wrap } from './wrapping.js';

const ONE_VALUE: Projection = { mode: 'flat', instance: undefined, outputs: [{ name: 'value', at: 0 }] };

/** Plans the rows of a queryset. */
export function planRows(scope: Scope, ordered = true): SelectPlan {
  const sources = new Map<string, TableSource>();
  const projection = selectColumns(scope, sources);
  return { kind: 'select', select: finishSelect(scope, { ordered, sources }), projection };
}

/** Whether the filter gives the primary key of a table that Plectrum made, and no join can repeat its row. */
function findsOneRow({ conditions, root, select, meta }: Scope): boolean {
  const key = meta.managed && root.table.kind === 'model' && root.columns.get(meta.pk);
  const isKeyMatch = (term: Term): boolean =>
    isCall(term, 'exact') && term.args[0] === key && term.args[1].kind === 'parameter';
  return (
    conditions.some(isKeyMatch) &&
    select.sources.every((source) => source === root || source.hop?.many === false)
  );
}

/** Plans `get`: two rows are enough to know that there are too many. */
export function planGet(scope: Scope): SelectPlan {
  const { select, lock, context } = scope;
  if (!select.sliced && scope.distinctOn.length === 0) scope.ordering = [];
  const isByKey = findsOneRow(scope);
  if (!isByKey && (!lock || context.features.supportsSelectForUpdateWithLimit)) limitTo(select, 2);
  const plan = planRows(scope);
  // Choosing the columns may have added joins.
  return { ...plan, atMostOneRow: isByKey && findsOneRow(scope) };
}

/** Plans `first` or `last`, in the order of the key if there is no other. */
export function planEdge(scope: Scope, { kind }: Step<'first' | 'last'>): SelectPlan {
  const { grouping, select } = scope;
  if (orderingOf(scope).length === 0 && scope.derived?.values && !scope.root.columns.has(scope.meta.pk)) {
    scope.ordering = scope.values!.map(({ name }) => refNode(name));
  } else if (orderingOf(scope).length === 0 && !select.sliced) {
    const key = scope.combined ? [] : members(keyOf(scope.root, scope.reach));
    if (Array.isArray(grouping) && !key.every((column) => grouping.flatMap(members).includes(column))) {
      throw new FieldError(`${kind}() needs an order for these groups. Call orderBy() first.`);
    }
    const names = scope.combined && !scope.annotations.has('pk') ? [...scope.annotations.keys()] : ['pk'];
    scope.ordering = names.map(refNode);
  }
  if (kind === 'last') scope.reversed = !scope.reversed;
  limitTo(select, 1);
  return planRows(scope);
}

const countOf = (select: Select): Term => aggregateOf('Count', [], select);

/** Plans `count`. It agrees with the rows, also where an ordering's joins or columns add some. */
export function planCount(scope: Scope): SelectPlan {
  const { select } = scope;
  scope.lock = undefined;
  if (reshapesRows(scope)) {
    const inner = finishForCounting(scope, true);
    if (!inner.sliced && inner.distinctOn.length === 0) inner.orderBy = [];
    const { outer } = wrap(inner);
    outer.columns = [countOf(outer)];
    return { kind: 'select', select: outer, projection: ONE_VALUE };
  }
  planOrdering(scope);
  select.orderBy = [];
  select.columns = [countOf(select)];
  return {
    kind: 'select',
    select: finishSelect(scope, { ordered: false, total: true }),
    projection: ONE_VALUE,
  };
}

/** Plans `exists`, as a query for at most one row. */
export function planAny(scope: Scope): SelectPlan {
  const { select } = scope;
  if (!select.sliced) {
    scope.ordering = [];
    scope.distinctOn = [];
    select.distinct = false;
  }
  limitTo(select, 1);
  return {
    kind: 'select',
    select: finishForCounting(scope, false),
    projection: { ...ONE_VALUE, mode: 'tuple', outputs: [] },
  };
}

function resolveTotals(step: Step<'totals'>, reach: Reach, over: Select): NamedTerm[] {
  const { meta, annotations } = reach.scope;
  const totals = new Map<string, Term>();
  return step.args.map((item) => {
    const name = aliasOf(item);
    const term = resolve(item.args[0], { ...reach, totals });
    // A path that means something in the rows keeps that meaning.
    const isTaken = annotations.has(name) || (item.name !== '' && meta.names.has(name.split('__')[0]));
    if (!isTaken) totals.set(name, term);
    if (hasAggregate(over, term)) return { name, term };
    throw new FieldError(
      `aggregate() takes aggregates, and '${name}' is not one. Use annotate() for a value of each row.`,
    );
  });
}

/** Plans `aggregate`. Rows that are sliced, distinct or grouped are made first, by a query of their own. */
export function planTotals(scope: Scope, step: Step<'totals'>): SelectPlan {
  const { select } = scope;
  const plan = (outer: Select, totals: NamedTerm[]): SelectPlan => {
    const outputs = selectTerms(outer.columns, totals);
    return { kind: 'select', select: outer, projection: { mode: 'object', instance: undefined, outputs } };
  };
  scope.lock = undefined;
  if (!reshapesRows(scope)) {
    const result = plan(select, resolveTotals(step, scope.reach, select));
    finishSelect(scope, { ordered: false, total: true });
    return result;
  }

  scope.forgetRelated();
  selectColumns(scope);
  const { outer, source, lift } = wrap(select);
  const mergesRows =
    scope.values !== undefined &&
    ((select.distinct && scope.distinctOn.length === 0) || Array.isArray(scope.grouping));
  const liftSelected = (term: Term): Term => {
    if (!mergesRows || select.columns.includes(term) || hasAggregate(select, term)) return lift(term);
    throw new FieldError(
      `After values() has merged rows, aggregate() can use only what it selects, and not ${term.field}.`,
    );
  };
  const result = plan(
    outer,
    resolveTotals(step, { ...scope.reach, spill: outer, lift: liftSelected }, outer),
  );
  // The finished query has the same columns first, so the outer one can read it in the other's place.
  source.table = { kind: 'select', select: finishSelect(scope, { ordered: false }) };
  settleJoins(outer);
  separateAggregates(outer);
  return result;
}

/** Plans the rows that a deletion starts from: the values that the step names, or else instances. */
export function planCollect(scope: Scope, step: Step<'collect'>): SelectPlan {
  scope.forgetRelated();
  scope.lock = undefined;
  scope.selected.clear();
  scope.select.distinct = false;
  if (step.args.length > 0) chooseValues(scope, 'object', step.args);
  return planRows(scope, false);
}

/** Plans an expression that reads no table. */
export function planValue(scope: Scope, step: Step<'evaluate'>): SelectPlan {
  const select = new Select();
  select.columns = [resolve(step.args[0], scope.reach)];
  return { kind: 'select', select, projection: ONE_VALUE };
}

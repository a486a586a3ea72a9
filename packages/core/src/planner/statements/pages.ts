// A page starts where an earlier one ended, by a condition on the ordering that an index can seek to.
import { FieldError, ValidationError } from '../../errors/index.js';
import type { Step } from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import { slotIn } from '../../query/index.js';
import { StoredCell } from '../../sql/index.js';
import { identityOf } from '../clauses/identity.js';
import { reversed } from '../clauses/ordering.js';
import { selectColumns } from '../clauses/selection.js';
import { parameter } from '../expressions/parameters.js';
import { Select, type Ordering, type SelectPlan, type TableSource, type Term } from '../plan.js';
import type { PlanContext, Scope } from '../scope.js';
import { and, conjuncts, derivedColumn, lookup, or } from '../terms.js';
import { describeOrdering } from './page-ordering.js';
import { finishSelect, planOrdering, reshapesRows } from './select.js';
import { planWith, type Request } from './steps.js';
import { isShuffle, wrapColumns } from './wrapping.js';

/** The error for a cursor that no page of this ordering gave. */
export function badCursor(): ValidationError {
  return new ValidationError(
    'The cursor is damaged, or comes from a list in another order. Start again from the first page.',
  );
}

function checkSeekable(ordering: Ordering): void {
  const { field } = ordering.term;
  if (isShuffle(ordering))
    throw new FieldError("paginate() cannot follow orderBy('?'), whose order is new each time.");
  if (field.kind === 'json' || field.kind === 'unknown') {
    const cure = field.kind === 'json' ? 'Order by KT() or Cast() of it.' : 'Give it an outputField.';
    throw new FieldError(`paginate() cannot seek by ${field}, which is ${field.kind}. ${cure}`);
  }
}

/** The queryset's ordering, then whatever tells apart the rows that it leaves tied. */
function totalOrdering(scope: Scope): Ordering[] {
  planOrdering(scope);
  const { orderBy } = scope.select;
  const identity = identityOf(scope);
  if (!identity)
    throw new FieldError(
      'paginate() needs rows that differ, which those of { all: true } or of extra tables may not.',
    );
  const untied = identity.filter((term) => !orderBy.some((ordering) => ordering.term === term));
  const orderings = [
    ...orderBy,
    ...untied.map((term) => ({ term, descending: scope.reversed, nulls: undefined })),
  ];
  orderings.forEach(checkSeekable);
  return orderings;
}

function mayBeNull(term: Term, { features }: PlanContext): boolean {
  if (term.kind !== 'column' || !term.stored || term.source.hop || term.source.table.kind !== 'model')
    return true;
  return term.stored.null || term.stored.generated !== undefined || features.interpretsEmptyStringsAsNulls;
}

/** Conditions of which each row after the cursor meets exactly one. Each is a range that an index holds in order. */
function rangesAfter(orderings: readonly Ordering[], step: Step<'page'>, context: PlanContext): Term[] {
  const { nulls, inclusive } = step.options;
  if (nulls?.length !== orderings.length) throw badCursor();
  const { index } = slotIn(step);
  const ranges: Term[] = [];
  const equal: Term[] = [];
  for (const [i, { term, descending, nulls: place }] of orderings.entries()) {
    // The database's own value goes back to it, so nothing is lost on the way through JavaScript.
    const cell = parameter(
      (values) => new StoredCell((values[index] as unknown[])[i + 1]),
      term.field,
      'compared',
    );
    const nullsLast = place ? place === 'last' : context.features.nullsOrderLargest !== descending;
    const beyond: Term[] = [];
    if (!nulls[i]) beyond.push(lookup(descending ? 'lt' : 'gt', [term, cell]));
    if (!nulls[i] && nullsLast && mayBeNull(term, context)) beyond.push(lookup('isnull', [term]));
    if (nulls[i] && !nullsLast) beyond.push(lookup('notnull', [term]));
    ranges.unshift(...beyond.map((condition) => and([...equal, condition])));
    equal.push(nulls[i] ? lookup('isnull', [term]) : lookup('exact', [term, cell]));
  }
  return inclusive ? [and(equal), ...ranges] : ranges;
}

/** One more row than the page holds shows whether there is another page. */
function limitOf(step: Step<'page'>): Term {
  const { index } = slotIn(step);
  return parameter((values) => (values[index] as number[])[0] + 1, COMPUTED.integer, 'compared');
}

interface PlannedPage extends SelectPlan {
  /** How many ranges would be better sought one by one, in a union. */
  readonly separable: number;
}

/** Plans a page, or with `only` the part of it that is in one range. */
function planRanges(scope: Scope, step: Step<'page'>, only?: number): PlannedPage {
  const { select, context, root } = scope;
  const { backward, nulls } = step.options;
  const sources = new Map<string, TableSource>();
  const selected = selectColumns(scope, sources);
  const forward = totalOrdering(scope);
  const orderings = backward ? forward.map(reversed) : forward;
  // A cursor holds a value as it is compared, which for these is not as it is stored.
  const keys = orderings.map(({ term }): Term =>
    term.kind === 'column' &&
    (term.field.options.zeroDate ?? term.field.options.storedAs ?? term.field.options.dbType)
      ? { kind: 'retyped', args: [term], field: term.field }
      : term,
  );
  for (const term of keys) if (!select.columns.includes(term)) select.columns.push(term);
  const positions = keys.map((term) => select.columns.indexOf(term));
  const projection = { ...selected, page: { positions, ordering: describeOrdering(scope.meta, forward) } };

  if (reshapesRows(scope)) {
    // A condition inside would change what a window, a slice or DISTINCT ON sees.
    scope.plannedOrdering = forward;
    select.orderBy = [];
    const outer = wrapColumns(finishSelect(scope, { ordered: false, sources }));
    outer.orderBy = orderings.map((ordering, i) => ({ ...ordering, term: outer.columns[positions[i]] }));
    outer.where = nulls ? [or(rangesAfter(outer.orderBy, step, context))] : [];
    outer.limit = limitOf(step);
    return { kind: 'select', select: outer, projection, separable: 0 };
  }

  const ranges = nulls ? rangesAfter(orderings, step, context) : [and([])];
  scope.conditions.push(...conjuncts(only === undefined ? or(ranges) : ranges[only]));
  scope.plannedOrdering = orderings;
  select.limit = limitOf(step);
  const [{ term: first }] = orderings;
  const isSeparable =
    !context.features.seeksAlternatives &&
    !scope.lock &&
    first.kind === 'column' &&
    first.source === root &&
    root.table.kind === 'model' &&
    select.columns.every(({ field }) => field.kind !== 'unknown');
  const finished = finishSelect(scope, { ordered: true, sources });
  return { kind: 'select', select: finished, projection, separable: isSeparable ? ranges.length : 0 };
}

/**
 * Plans `paginate`. With `a > 1 OR a = 1 AND id > 7`, many databases would read the index from its start, or from the
 * first of a million ties. So each range is a query of its own, and the best rows of them all make the page.
 */
export function planPage(request: Request, step: Step<'page'>): SelectPlan {
  const whole = planWith(request, (scope) => planRanges(scope, step));
  if (whole.separable < 2) return whole;
  const parts = Array.from({ length: whole.separable }, (_, i) =>
    wrapColumns(planWith(request, (scope) => planRanges(scope, step, i)).select),
  );
  const select = new Select();
  const source = select.from({ kind: 'compound', compound: { operator: 'union', all: true, parts } });
  const { positions } = whole.projection.page!;
  select.columns = whole.select.columns.map(({ field }, i) => derivedColumn(source, i, field));
  select.orderBy = whole.select.orderBy.map((ordering, i) => ({
    ...ordering,
    term: select.columns[positions[i]],
  }));
  select.limit = limitOf(step);
  return { ...whole, select };
}

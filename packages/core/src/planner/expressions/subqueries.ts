import { FieldError } from '../../errors/index.js';
import type { Query } from '../../expressions/index.js';
import { givesValues, metaOfQuery, stepsOf, valuesStep } from '../../query/index.js';
import { selectColumns } from '../clauses/selection.js';
import type { Select, Term } from '../plan.js';
import type { Reach, Scope } from '../scope.js';
import { finishSelect } from '../statements/select.js';
import { innerRequest, planWith, type Request } from '../statements/steps.js';
import { wrapColumns } from '../statements/wrapping.js';
import { ancestry, call, exists, literal, lookup, members } from '../terms.js';
import type { ValuePlace } from './parameters.js';
import { comparable } from './types.js';

const requestFor = (query: Query, outer: Reach): Request => innerRequest(query, outer.scope.context, outer);

/** Plans a query for its values. One that gives instances gives their `key` instead. */
function planValues(query: Query, outer: Reach, key = 'pk', ordered = false): Select {
  const request = requestFor(query, outer);
  const steps = givesValues(request.steps) ? request.steps : [...request.steps, valuesStep('tuple', [key])];
  return planSelected({ ...request, steps }, ordered);
}

/** Plans a query that has chosen its values, for just those. */
export function planSelected(request: Request, ordered = false): Select {
  return planWith(request, (scope) => {
    if (selectColumns(scope).shape?.some(({ keys, rows }) => keys ?? rows))
      throw new FieldError(
        'A select() that has relations cannot be a subquery. Choose a column with values().',
      );
    const count = scope.select.columns.length;
    const select = finishSelect(scope, { ordered });
    return select.columns.length > count ? wrapColumns(select, count) : select;
  });
}

function asTerm(select: Select, width: number): Term {
  if (select.columns.length === width)
    return { kind: 'subquery', select, args: [], field: select.columns[0].field };
  throw new FieldError(
    `This subquery must select ${width} column(s), and selects ${select.columns.length}. Choose with values().`,
  );
}

/** Plans a subquery that stands for one value. */
export function planSubquery(query: Query, outer: Reach): Term {
  const select = planValues(query, outer);
  const term = asTerm(select, 1);
  if (outer.scope.context.features.refusesSeveralRowsAsValue) return term;
  // Such a database would take whichever row came first.
  const guarded = wrapColumns(select);
  guarded.columns = [call('onlyValue', guarded.columns, term.field)];
  return asTerm(guarded, 1);
}

/** Plans a subquery that stands for the list of its values, in order. */
export function planListed(query: Query, outer: Reach): Term {
  return asTerm(planValues(query, outer, 'pk', true), 1);
}

/** Plans `left IN (query)`. */
export function planMembership(left: Term, query: Query, outer: Reach, { referent, path }: ValuePlace): Term {
  const meta = metaOfQuery(query);
  const givesInstances = !givesValues(stepsOf(query));
  const isReferent = referent !== undefined && meta.lineage.includes(referent.field.model);
  if (
    givesInstances &&
    referent &&
    !isReferent &&
    !referent.isOwnKey &&
    !referent.meta.lineage.includes(meta.concrete)
  ) {
    throw new FieldError(
      `'${path}' takes a queryset of ${referent.meta}, not of ${meta}. Choose a column with values().`,
    );
  }
  let select = planValues(query, outer, isReferent && referent.field.column ? referent.field.attname : 'pk');
  if (select.sliced && !outer.scope.context.features.allowsSlicedSubqueriesWithIn)
    select = wrapColumns(select);
  const columns = members(left);
  const subquery = asTerm(select, columns.length);
  const pairs = columns.map((column, i) => comparable(`'${path}'`, column, select.columns[i]));
  select.columns = pairs.map(([, selected]) => selected);
  return lookup('inQuery', [...pairs.map(([column]) => column), subquery]);
}

/** Where a table's key tells the rows apart, its other columns merge nothing, and some cannot be compared. */
function dropDependentColumns({ select, root, meta, distinctOn }: Scope): void {
  if (root.table.kind !== 'model' || !meta.managed || distinctOn.length > 0) return;
  const key: (Term | undefined)[] = meta.pkFields.map((field) => root.columns.get(field));
  if (!key.every((column) => select.columns.includes(column!))) return;
  const followsFromKey = (term: Term): boolean => {
    if (term.kind !== 'column' || term.source.select !== select) return false;
    return ancestry(term.source).every((source) => source === root || source.hop?.many === false);
  };
  select.columns = select.columns.filter((term) => key.includes(term) || !followsFromKey(term));
}

/** Completes a query of which only the number of rows matters. */
export function finishForCounting(scope: Scope, ordered: boolean): Select {
  const { select } = scope;
  // The columns matter only where they decide which rows are merged.
  scope.forgetRelated();
  if (select.distinct || scope.grouping) {
    selectColumns(scope);
    dropDependentColumns(scope);
  } else select.columns = [literal(1)];
  return finishSelect(scope, { ordered });
}

/** Plans `EXISTS (query)`. */
export function planExists(query: Query, outer: Reach): Term {
  return exists(planWith(requestFor(query, outer), (scope) => finishForCounting(scope, false)));
}

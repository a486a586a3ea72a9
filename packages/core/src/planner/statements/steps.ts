import { FieldError, NotSupportedError } from '../../errors/index.js';
import { node as makeNode, partOf, type Node, type Query } from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { metaOfQuery, stepsOf } from '../../query/index.js';
import { annotate, chooseValues } from '../clauses/annotations.js';
import { applySlice } from '../clauses/slicing.js';
import { applyFilter, applyFilterApart, applyLink } from '../conditions/filters.js';
import { resolve } from '../expressions/expressions.js';
import { Scope, type PlanContext, type Reach } from '../scope.js';
import { FALSE } from '../terms.js';
import { combine, pushValuesDown } from './compound.js';

/** Calls that would change which rows a slice holds. */
const BEFORE_SLICE = new Set([
  'filter',
  'exclude',
  'orderBy',
  'reverse',
  'distinct',
  'extra',
  'last',
  'update',
  'delete',
  'collect',
]);
const AFTER_COMBINING = new Set([
  'orderBy',
  'reverse',
  'slice',
  'none',
  'combine',
  'get',
  'first',
  'last',
  'count',
  'exists',
  'aggregate',
]);

/** Throws if a call cannot follow what the query has become. */
export function checkOrderOfCalls(scope: Scope, { kind, args }: Node): void {
  if (args.length === 0 && (kind === 'filter' || kind === 'exclude')) return;
  const name = kind === 'collect' ? 'delete' : kind;
  if (scope.combined && !AFTER_COMBINING.has(kind)) {
    throw new NotSupportedError(
      `${name}() cannot follow union(), intersection() or difference(). Call it on each part.`,
    );
  }
  if (name === 'delete' && (scope.values || scope.distinctOn.length > 0)) {
    throw new FieldError(
      'delete() cannot follow values(), valuesList() or distinct() with names. Use filter({ pk__in: … }).',
    );
  }
  if (scope.select.sliced && BEFORE_SLICE.has(kind)) {
    throw new FieldError(
      `${name}() cannot follow slice(). Slice last, or use filter({ pk__in: slicedQueryset }).`,
    );
  }
}

/** `only` replaces an earlier `only`, but keeps out what was deferred. `defer` adds up. */
function chooseLoading(scope: Scope, { kind, name, args }: Node): void {
  const { only, paths } = scope.loading;
  const given = args.map((arg) => arg.name);
  if (name === 'clear') scope.loading = { only: false, paths: new Set() };
  else if (kind === 'only')
    scope.loading = { only: true, paths: new Set(given.filter((path) => only || !paths.has(path))) };
  else
    scope.loading = {
      only,
      paths: new Set(only ? [...paths].filter((path) => !given.includes(path)) : [...paths, ...given]),
    };
}

function applyExtra(scope: Scope, step: Node): void {
  const { select, context } = scope;
  const { tables, orderBy } = step.options as { tables: string[]; orderBy?: string[] };
  annotate(scope, partOf(step, 'select'), true);
  for (const condition of partOf(step, 'where'))
    scope.conditions.push(resolve(condition, scope.reach, COMPUTED.boolean));
  for (const name of tables) {
    const isThere =
      name === scope.meta.dbTable ||
      select.sources.some(({ table }) => table.kind === 'named' && table.name === name);
    if (!isThere) select.from({ kind: 'named', name });
  }
  // Here alone, `table.column` names a column of any table in the query.
  const ordering = (written: string): Node => {
    if (!written.includes('.')) return makeNode('ref', written);
    const column = makeNode('raw', '', [], {
      strings: [context.operations.quoteTable(written.replace(/^-/, ''))],
    });
    return makeNode('order', '', [column], { descending: written.startsWith('-') });
  };
  if (orderBy) scope.ordering = orderBy.map(ordering);
}

function applyStep(scope: Scope, step: Node, apart: ReadonlySet<Node>): void {
  const { kind, name, args } = step;
  switch (kind) {
    case 'filter':
    case 'exclude':
      return apart.has(step) ? applyFilterApart(scope, step) : applyFilter(scope, step);
    case 'link':
      return applyLink(scope, step);
    case 'annotate':
    case 'alias':
      return annotate(scope, args, kind === 'annotate');
    case 'values':
      return chooseValues(scope, step);
    case 'only':
    case 'defer':
      return chooseLoading(scope, step);
    case 'slice':
      return applySlice(scope.select, step);
    case 'extra':
      return applyExtra(scope, step);
    case 'none':
      scope.conditions.push(FALSE);
      return;
    case 'orderBy':
      scope.ordering = args;
      return;
    case 'reverse':
      scope.reversed = !scope.reversed;
      return;
    case 'distinct':
      scope.select.distinct = true;
      scope.distinctOn = args;
      return;
    case 'selectRelated':
      scope.related = name === 'clear' ? [] : [...scope.related, ...args.map((arg) => arg.name)];
      scope.relatedDepth =
        name === 'clear' ? 0 : ((step.options?.depth as number | undefined) ?? scope.relatedDepth);
      return;
    case 'lock':
      scope.lock = step;
      return;
    default:
      throw new FieldError(`This version of Plectrum knows no queryset call '${kind}'.`);
  }
}

/** A queryset to plan. */
export interface Request {
  readonly context: PlanContext;
  readonly meta: ModelMeta;
  readonly steps: readonly Node[];
  /** For a subquery, where it stands in the enclosing query. */
  readonly outer?: Reach;
}

/** The request for a queryset that is part of another's statement, and so runs on that one's database. */
export function innerRequest(query: Query, context: PlanContext, outer: Reach | undefined): Request {
  const { alias } = context.operations.connection;
  const using = query.settings?.using ?? alias;
  if (using === alias) return { context, meta: metaOfQuery(query), steps: stepsOf(query), outer };
  throw new FieldError(
    `A queryset on the database '${using}' cannot be part of a query on '${alias}'. Await it, and pass its values.`,
  );
}

function buildScope(request: Request, apart: ReadonlySet<Node>): Scope {
  const steps = pushValuesDown(request.steps);
  const last = steps.findLastIndex(({ kind }) => kind === 'combine');
  const scope =
    last < 0
      ? new Scope(request.context, request.meta, request.outer)
      : combine({ ...request, steps: steps.slice(0, last) }, steps[last]);
  for (const step of steps.slice(last + 1)) {
    checkOrderOfCalls(scope, step);
    applyStep(scope, step, apart);
  }
  return scope;
}

/**
 * Applies a queryset's calls in turn, then lets `finish` make the plan. Only at the end is it known which late
 * filters have joins that nothing else shares, and if there are any, it is all done again with those apart.
 */
export function planWith<T>(request: Request, finish: (scope: Scope) => T): T {
  const scope = buildScope(request, new Set());
  const plan = finish(scope);
  return scope.lateFilters.size === 0 ? plan : finish(buildScope(request, new Set(scope.lateFilters.keys())));
}

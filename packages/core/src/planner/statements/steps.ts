import { FieldError } from '../../errors/index.js';
import {
  node,
  refNode,
  type ChainingKind,
  type Node,
  type Query,
  type Step,
} from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { liftedBy, metaOfQuery, stepsOf } from '../../query/index.js';
import { annotate, chooseValues } from '../clauses/annotations.js';
import { chooseShape } from '../clauses/shapes.js';
import { applySlice } from '../clauses/slicing.js';
import { applyFilter, applyFilterApart, applyLink } from '../conditions/filters.js';
import { resolve } from '../expressions/expressions.js';
import { applyScopes, scopesNamed } from '../paths/row-scopes.js';
import { Scope, type PlanContext, type Reach } from '../scope.js';
import { FALSE } from '../terms.js';
import { checkOrderOfCalls } from './call-order.js';
import { combine, pushValuesDown } from './compound.js';
import { startFromRows } from './derived.js';
import { applyMerge, freshStart, needsFreshStart } from './merges.js';
import { liftingSteps, loadingSteps, showingSteps, spreadLifts } from './restarts.js';
import { startFromTree } from './trees.js';

/** `only` replaces an earlier `only`, but keeps out what was deferred. `defer` adds up. */
function chooseLoading({ only, paths }: Scope['loading'], step: Step<'only' | 'defer'>): Scope['loading'] {
  if (step.name === 'clear') return { only: false, paths: new Set() };
  const given = step.args.map(({ name }) => name);
  if (step.kind === 'only')
    return { only: true, paths: new Set(given.filter((path) => only || !paths.has(path))) };
  if (only) return { only, paths: new Set([...paths].filter((path) => !given.includes(path))) };
  return { only, paths: new Set([...paths, ...given]) };
}

function chooseRelated(scope: Scope, { name, args, options }: Step<'selectRelated'>): void {
  if (name === 'clear') return scope.forgetRelated();
  scope.related.push(...args.map((path) => path.name));
  scope.relatedDepth = options?.depth ?? scope.relatedDepth;
}

function applyExtra(scope: Scope, { args, options: { tables, orderBy } }: Step<'extra'>): void {
  const { select, context } = scope;
  const selected = args.filter((arg) => arg.kind === 'named');
  annotate(scope, selected, !scope.hasNamedValues);
  for (const arg of args)
    if (arg.kind === 'raw') scope.conditions.push(resolve(arg, scope.reach, COMPUTED.boolean));
  for (const name of tables) {
    const isThere =
      name === scope.meta.dbTable ||
      select.sources.some(({ table }) => table.kind === 'named' && table.name === name);
    if (!isThere) select.from({ kind: 'named', name });
  }
  // Here alone, `table.column` names a column of any table in the query.
  const ordering = (written: string): Node => {
    if (!written.includes('.')) return refNode(written);
    const strings = [context.operations.quoteTable(written.replace(/^-/, ''))];
    const column = node('raw', { args: [], options: { strings } });
    return node('order', {
      args: [column],
      options: { descending: written.startsWith('-'), nulls: undefined },
    });
  };
  if (orderBy) scope.ordering = orderBy.map(ordering);
}

/** The calls that end one query and start another on its rows. */
type Restart = 'combine' | 'table' | 'tree';

/** The calls that change a query in place. An ending is planned last. */
type AppliedStep = Step<Exclude<ChainingKind, Restart>>;

function applyStep(scope: Scope, step: AppliedStep, apart: ReadonlySet<Step>): void {
  switch (step.kind) {
    case 'filter':
    case 'exclude':
      return apart.has(step) ? applyFilterApart(scope, step) : applyFilter(scope, step);
    case 'link':
      return applyLink(scope, step);
    case 'annotate':
    case 'alias':
      return annotate(scope, step.args, step.kind === 'annotate');
    case 'values':
      return chooseValues(scope, step.name, step.args);
    case 'select':
      return chooseShape(scope, step.args);
    case 'merge':
      return applyMerge(scope, step);
    case 'only':
    case 'defer':
      scope.loading = chooseLoading(scope.loading, step);
      return;
    case 'slice':
      return applySlice(scope.select, step);
    case 'extra':
      return applyExtra(scope, step);
    case 'none':
      scope.conditions.push(FALSE);
      return;
    case 'orderBy':
      scope.ordering = step.args;
      return;
    case 'reverse':
      scope.reversed = !scope.reversed;
      return;
    case 'distinct':
      scope.select.distinct = true;
      scope.distinctOn = step.args;
      return;
    case 'selectRelated':
      return chooseRelated(scope, step);
    case 'lock':
      scope.lock = step.options;
      return;
    case 'unscoped':
    case 'everyRow':
      // These hold for the whole query, so they were read first.
      return;
    default:
      throw new FieldError(`The call '${(step satisfies never as Step).kind}' can only end a query.`);
  }
}

/** A queryset to plan. */
export interface Request {
  readonly context: PlanContext;
  readonly meta: ModelMeta;
  readonly steps: readonly Step[];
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

/** The query for the rows of a model's own table that its scopes show. */
export function startAtTable({ context, meta, outer, steps }: Request): Scope {
  const scope = new Scope(context, meta, outer);
  if (steps[0]?.kind === 'everyRow') scope.ignored = 'all';
  applyScopes(scope, scopesNamed(meta, liftedBy(steps)));
  return scope;
}

/** The query that the last restart among the calls begins, and the calls that are still to be applied to it. */
function start(request: Request, hidden: number): { scope: Scope; steps: readonly Step[] } {
  const { steps, meta } = request;
  const last = steps.findLastIndex((step, at) =>
    step.kind === 'merge'
      ? needsFreshStart(steps.slice(0, at), step, liftedBy(steps))
      : step.kind === 'combine' || step.kind === 'table' || step.kind === 'tree',
  );
  if (last < 0) return { scope: startAtTable(request), steps };

  const restart = steps[last] as Step<Restart | 'merge'>;
  const after = steps.slice(last + 1);
  const earlier = [...liftingSteps(after), ...steps.slice(0, last)];
  const before = { ...request, steps: earlier };
  switch (restart.kind) {
    case 'combine':
      return { scope: combine(before, restart, hidden), steps: after };
    case 'table':
      return { scope: startFromRows(before), steps: [...loadingSteps(earlier), ...after] };
    case 'tree': {
      // An ordering before a slice was there to choose the rows to start from.
      const isSliced = earlier.some(({ kind }) => kind === 'slice');
      const shown = showingSteps(earlier).filter(
        ({ kind }) => !isSliced || (kind !== 'orderBy' && kind !== 'reverse'),
      );
      return { scope: startFromTree(before, restart), steps: [...shown, ...after] };
    }
    case 'merge': {
      const fresh = [...freshStart(meta, earlier, showingSteps(earlier), restart), ...after];
      return { scope: startAtTable({ ...request, steps: fresh }), steps: fresh };
    }
  }
}

function buildScope(request: Request, apart: ReadonlySet<Step>): Scope {
  const { steps: calls, hidden } = pushValuesDown(spreadLifts(request.steps));
  const { scope, steps } = start({ ...request, steps: calls }, hidden);
  for (const step of steps) {
    checkOrderOfCalls(scope, step);
    applyStep(scope, step as AppliedStep, apart);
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

// `or`, `and` and `xor` between querysets.
import { FieldError } from '../../errors/index.js';
import { node, type Step, type StepKind } from '../../expressions/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { keyInStep, liftedBy, queryFrom, stepsOf, unscopedStep } from '../../query/index.js';
import { xor } from '../conditions/conditions.js';
import { applyFilter, applyLink } from '../conditions/filters.js';
import type { TableSource } from '../plan.js';
import type { Scope } from '../scope.js';
import { ancestry, and, columnsIn, conjuncts, FALSE, or } from '../terms.js';
import { innerRequest } from './steps.js';

/** The calls that say which rows there are by a condition, or do not say it at all. */
const PLAIN = new Set<StepKind>([
  ...(['filter', 'exclude', 'link', 'none', 'unscoped', 'distinct'] as const),
  ...(['orderBy', 'reverse', 'only', 'defer', 'selectRelated'] as const),
]);

/** The calls after which the rows are no longer all those of the table that meet some conditions. */
const CLOSING = new Set<StepKind>(['slice', 'combine', 'table', 'tree', 'extra']);

const choosesFirsts = ({ kind, args }: Step): boolean => kind === 'distinct' && args.length > 0;

/** Whether the rows so far must become a subquery. `lifted` names the scopes that the whole query lifts. */
export function needsFreshStart(
  before: readonly Step[],
  { query }: Step<'merge'>,
  lifted: readonly string[],
): boolean {
  const theirs = liftedBy(stepsOf(query));
  const liftsAlike =
    lifted.every((name) => theirs.includes(name)) && theirs.every((name) => lifted.includes(name));
  // Where one side lifts a scope and the other does not, the model's table can keep to it for neither.
  return !liftsAlike || before.some((step) => CLOSING.has(step.kind) || choosesFirsts(step));
}

/** Calls that mean what `before` and then `step` do, with each side a subquery that keeps to its own scopes. */
export function freshStart(
  meta: ModelMeta,
  before: readonly Step[],
  shown: readonly Step[],
  step: Step<'merge'>,
): Step[] {
  const names = liftedBy([...before, ...stepsOf(step.query)]);
  const lifts = names.length > 0 ? [unscopedStep(names)] : [];
  const other = node('merge', { name: step.name, query: queryFrom(meta, [...lifts, keyInStep(step.query)]) });
  return [...lifts, keyInStep(queryFrom(meta, before)), ...shown, other];
}

/** Applies the other side's conditions. As in Django, `or` and `xor` use each to-many join of this side once more. */
function applyConditions(scope: Scope, steps: readonly Step[], unused: Set<TableSource>): void {
  for (const step of steps) {
    if (step.kind === 'none') scope.conditions.push(FALSE);
    if (step.kind === 'link') applyLink(scope, step, unused);
    if (step.kind === 'filter' || step.kind === 'exclude') {
      if (unused.size > 0) scope.sticky ??= new Set(unused);
      applyFilter(scope, step);
    }
    for (const { source } of columnsIn(scope.conditions))
      for (const used of ancestry(source)) unused.delete(used);
  }
}

/** Applies `or`, `and` or `xor`. */
export function applyMerge(scope: Scope, { name, query }: Step<'merge'>): void {
  const { meta, steps: given } = innerRequest(query, scope.context, scope.outer);
  if (meta.concrete !== scope.meta.concrete)
    throw new FieldError(
      `${name}() takes a queryset of ${scope.meta}, not of ${meta}. To mix models, use union().`,
    );
  // A join of the other side's would repeat the rows that an aggregate has counted.
  const isPlain =
    meta === scope.meta &&
    !scope.grouping &&
    given.every((step) => PLAIN.has(step.kind) && !choosesFirsts(step));
  const steps = isPlain ? given : [keyInStep(query)];
  const ours = and(scope.conditions);
  const joins = scope.select.sources.filter(({ hop, pinned }) => hop?.many && pinned);
  scope.conditions = [];
  scope.sticky = undefined;
  applyConditions(scope, steps, new Set(name === 'and' ? [] : joins));
  const sides = [ours, and(scope.conditions)];
  scope.conditions = [...conjuncts({ and, or, xor }[name](sides))];
  scope.sticky = undefined;

  if (steps.some(({ kind }) => kind === 'distinct')) scope.select.distinct = true;
  const ordering = steps.findLast((step) => step.kind === 'orderBy');
  if (ordering?.args.length) scope.ordering = ordering.args;
}

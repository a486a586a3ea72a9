// `asTable`, the trees and some merges end one query and start another. This says what the new one takes over.
import { node, type Query, type Step, type StepKind } from '../../expressions/index.js';
import { queryFrom, stepsOf } from '../../query/index.js';

const LOADING = new Set<StepKind>(['only', 'defer', 'selectRelated']);
const NAMING = new Set<StepKind>(['annotate', 'alias', 'orderBy', 'reverse']);

/** The calls that say which fields and relations an instance has loaded. */
export function loadingSteps(steps: readonly Step[]): Step[] {
  return steps.filter(({ kind }) => LOADING.has(kind));
}

/** The calls that say what rows show and in which order, and that would mean the same for other rows of the model. */
export function showingSteps(steps: readonly Step[]): Step[] {
  // These make columns that the model's own table lacks.
  const isPortable = !steps.some(
    (step) => step.kind === 'table' || (step.kind === 'tree' && step.options.depth),
  );
  return steps.filter(
    ({ kind }) =>
      LOADING.has(kind) || kind === 'values' || kind === 'select' || (isPortable && NAMING.has(kind)),
  );
}

/** The calls of `unscoped`, which hold for the whole chain. */
export function liftingSteps(steps: readonly Step[]): Step[] {
  return steps.filter(({ kind }) => kind === 'unscoped');
}

/** Gives each queryset that is merged or combined into a chain the calls of `unscoped` that follow it. */
export function spreadLifts(steps: readonly Step[]): readonly Step[] {
  if (liftingSteps(steps).length === 0) return steps;
  return steps.map((step, at) => {
    const lifts = liftingSteps(steps.slice(at));
    const lifted = (query: Query): Query => ({
      ...queryFrom(query.source.meta, [...lifts, ...stepsOf(query)]),
      settings: query.settings,
    });
    if (step.kind === 'merge') return { ...step, query: lifted(step.query) };
    if (step.kind !== 'combine') return step;
    return { ...step, args: step.args.map(({ query }) => node('subquery', { query: lifted(query) })) };
  });
}

import type { Node, Query } from '../../expressions/index.js';
import { metaOfQuery, stepsOf } from '../../query/index.js';
import type { ChangePlan, SelectPlan } from '../plan.js';
import type { PlanContext, Scope } from '../scope.js';
import { FALSE } from '../terms.js';
import {
  planAny,
  planCollect,
  planCount,
  planEdge,
  planGet,
  planRows,
  planTotals,
  planValue,
} from './reads.js';
import { checkOrderOfCalls, planWith } from './steps.js';
import { planChange } from './writes.js';

/** The calls that end a query and say what is wanted of it. */
const ENDINGS: Readonly<Record<string, (scope: Scope, step: Node) => SelectPlan | ChangePlan>> = {
  get: planGet,
  first: planEdge,
  last: planEdge,
  count: planCount,
  exists: planAny,
  aggregate: planTotals,
  evaluate: planValue,
  collect: planCollect,
  update: planChange,
  delete: planChange,
};

/** Plans a query whose values are slots. `empty` says that no row can come of it, so that it need not run. */
export function planStatement(
  query: Query,
  context: PlanContext,
): { plan: SelectPlan | ChangePlan; empty: boolean } {
  const steps = stepsOf(query);
  const ending = steps.length > 0 && Object.hasOwn(ENDINGS, steps.at(-1)!.kind) ? steps.pop() : undefined;
  return planWith({ context, meta: metaOfQuery(query), steps }, (scope) => {
    if (ending) checkOrderOfCalls(scope, ending);
    const plan = ending ? ENDINGS[ending.kind](scope, ending) : planRows(scope);
    const matchesNothing = scope.conditions.some(
      ({ kind, args }) => kind === FALSE.kind && args.length === 0,
    );
    return { plan, empty: matchesNothing && ending?.kind !== 'aggregate' };
  });
}

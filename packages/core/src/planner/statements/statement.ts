import type { EndingKind, Query, Step } from '../../expressions/index.js';
import { metaOfQuery, stepsOf } from '../../query/index.js';
import type { ChangePlan, SelectPlan } from '../plan.js';
import type { PlanContext, Scope } from '../scope.js';
import { FALSE } from '../terms.js';
import { checkOrderOfCalls } from './call-order.js';
import { nestResults } from './nested.js';
import { planPage } from './pages.js';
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
import { planWith } from './steps.js';
import { planChange } from './writes.js';

/** A page may plan its query several times, so it is not among these. */
type PlainEnding = Exclude<EndingKind, 'page'>;

type Ending<Kind extends PlainEnding> = (scope: Scope, step: Step<Kind>) => SelectPlan | ChangePlan;

const ENDINGS: { readonly [Kind in PlainEnding]: Ending<Kind> } = {
  get: planGet,
  first: planEdge,
  last: planEdge,
  count: planCount,
  any: planAny,
  totals: planTotals,
  evaluate: planValue,
  collect: planCollect,
  update: planChange,
  delete: planChange,
};

function isEnding(step: Step | undefined): step is Step<PlainEnding> {
  return step !== undefined && Object.hasOwn(ENDINGS, step.kind);
}

function planEnding<Kind extends PlainEnding>(
  scope: Scope,
  step: Step<Kind> & { kind: Kind },
): SelectPlan | ChangePlan {
  checkOrderOfCalls(scope, step);
  const plan: Ending<Kind> = ENDINGS[step.kind as Kind];
  return plan(scope, step);
}

/** Plans a query whose values are slots. `empty` says that no row can come of it, so that it need not run. */
export function planStatement(
  query: Query,
  context: PlanContext,
): { plan: SelectPlan | ChangePlan; empty: boolean } {
  const steps = stepsOf(query);
  const last = steps.at(-1);
  const ending = isEnding(last) ? last : undefined;
  if (ending || last?.kind === 'page') steps.pop();
  const request = { context, meta: metaOfQuery(query), steps };
  if (last?.kind === 'page') return { plan: nestResults(planPage(request, last), context), empty: false };
  const { plan, empty } = planWith(request, (scope) => {
    const plan = ending ? planEnding(scope, ending) : planRows(scope);
    const matchesNothing = scope.conditions.some(
      ({ kind, args }) => kind === FALSE.kind && args.length === 0,
    );
    return { plan, empty: matchesNothing && ending?.kind !== 'totals' };
  });
  return { plan: plan.kind === 'select' ? nestResults(plan, context) : plan, empty };
}

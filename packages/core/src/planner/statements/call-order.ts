import { FieldError, NotSupportedError } from '../../errors/index.js';
import type { Step, StepKind } from '../../expressions/index.js';
import type { Scope } from '../scope.js';

interface CallRules {
  /** False where it would change which rows the slice holds. */
  readonly followsSlice: boolean;
  /** Whether it can follow `union`, `intersection` or `difference`. */
  readonly followsCombining: boolean;
  /** What applications call, if that is not the name of the kind. */
  readonly method?: string;
}

const RULES: Readonly<Record<StepKind, CallRules>> = {
  filter: { followsSlice: false, followsCombining: false },
  exclude: { followsSlice: false, followsCombining: false },
  link: { followsSlice: true, followsCombining: false },
  annotate: { followsSlice: true, followsCombining: false },
  alias: { followsSlice: true, followsCombining: false },
  values: { followsSlice: true, followsCombining: false },
  only: { followsSlice: true, followsCombining: false },
  defer: { followsSlice: true, followsCombining: false },
  selectRelated: { followsSlice: true, followsCombining: false },
  distinct: { followsSlice: false, followsCombining: false },
  orderBy: { followsSlice: false, followsCombining: true },
  reverse: { followsSlice: false, followsCombining: true },
  none: { followsSlice: true, followsCombining: true },
  slice: { followsSlice: true, followsCombining: true },
  combine: { followsSlice: true, followsCombining: true },
  lock: { followsSlice: true, followsCombining: false, method: 'selectForUpdate' },
  table: { followsSlice: true, followsCombining: true, method: 'asTable' },
  tree: { followsSlice: true, followsCombining: true },
  merge: { followsSlice: true, followsCombining: true },
  select: { followsSlice: true, followsCombining: false },
  page: { followsSlice: true, followsCombining: true },
  unscoped: { followsSlice: false, followsCombining: false },
  everyRow: { followsSlice: false, followsCombining: false },
  extra: { followsSlice: false, followsCombining: false },
  get: { followsSlice: true, followsCombining: true },
  first: { followsSlice: true, followsCombining: true },
  last: { followsSlice: false, followsCombining: true },
  count: { followsSlice: true, followsCombining: true },
  any: { followsSlice: true, followsCombining: true },
  totals: { followsSlice: true, followsCombining: true },
  evaluate: { followsSlice: true, followsCombining: false },
  collect: { followsSlice: false, followsCombining: false, method: 'delete' },
  update: { followsSlice: false, followsCombining: false },
  delete: { followsSlice: false, followsCombining: false },
};

/** Throws if a call cannot follow what the query has become. */
export function checkOrderOfCalls(scope: Scope, { kind, args }: Step): void {
  if (args.length === 0 && (kind === 'filter' || kind === 'exclude')) return;
  const { followsSlice, followsCombining, method: name = kind } = RULES[kind];
  if (scope.combined && !followsCombining) {
    throw new NotSupportedError(
      `${name}() cannot follow union(), intersection() or difference(). Call it on each part, or call asTable() first.`,
    );
  }
  if (name === 'delete' && (scope.values || scope.distinctOn.length > 0)) {
    throw new FieldError(
      'delete() cannot follow values(), valuesList() or distinct() with names. Use filter({ pk__in: … }).',
    );
  }
  if (scope.select.sliced && !followsSlice) {
    throw new FieldError(
      `${name}() cannot follow slice(). Slice last, call asTable() first, or use filter({ pk__in: slicedQueryset }).`,
    );
  }
}

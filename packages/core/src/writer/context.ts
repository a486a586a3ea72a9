import type { DatabaseOperations, DialectHost } from '../dialect/index.js';
import type { PathStep } from '../fields/index.js';
import type { PlanContext } from '../planner/index.js';

/** A database, as far as planning and writing need one. */
export interface Dialect extends DialectHost {
  readonly operations: DatabaseOperations;
  /** Holds the lookups and transforms that plugins add to every database. */
  readonly application?: { readonly lookups: readonly PathStep[] };
}

/** The context for planning one statement. */
export function planContext(
  { features, operations, timeZone, application }: Dialect,
  conditionOf: PlanContext['conditionOf'],
): PlanContext {
  return {
    conditionOf,
    features,
    operations,
    timeZone,
    lookups: [...operations.lookups, ...(application?.lookups ?? [])],
  };
}

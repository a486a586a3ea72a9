import type { DatabaseOperations, DialectHost } from '../dialect/index.js';
import type { PathStep } from '../expressions/index.js';
import type { PlanContext } from '../planner/index.js';

/** A database, as far as planning and writing need one. */
export interface Dialect extends DialectHost {
  readonly operations: DatabaseOperations;
}

let pluginLookups: readonly PathStep[] = [];

/** Sets the lookups and transforms that plugins add to every database. */
export function setPluginLookups(lookups: readonly PathStep[]): void {
  pluginLookups = lookups;
}

/** The context for planning one statement. */
export function planContext({ features, operations, timeZone }: Dialect): PlanContext {
  return { features, operations, timeZone, lookups: [...operations.lookups, ...pluginLookups] };
}

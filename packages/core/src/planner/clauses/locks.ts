import { FieldError, suggest } from '../../errors/index.js';
import { tableOf } from '../paths/joins.js';
import type { Lock, TableSource } from '../plan.js';
import type { Scope } from '../scope.js';

/** Plans `selectForUpdate`. `sources` are the tables that the query selects from, by path. */
export function planLock(scope: Scope, sources: ReadonlyMap<string, TableSource>): Lock | undefined {
  if (!scope.lock) return undefined;
  const { context } = scope;
  const { features, operations } = context;
  const { nowait, skipLocked, noKey, of } = scope.lock;
  if (scope.derived)
    throw new FieldError('selectForUpdate() cannot be used with asTable(). Use filter({ pk__in: … }).');
  context.locks = true;
  const tables = of.flatMap((path) => {
    const source = sources.get(path);
    if (!source)
      throw new FieldError(
        `selectForUpdate() can lock 'self' and what selectRelated() joins, and not '${path}'. ${suggest(path, sources.keys())}`,
      );
    // An instance is all of its rows, those in its parents' tables too.
    return source.meta.lineage.map((table) => tableOf(source, table, scope.reach));
  });
  if (!features.hasSelectForUpdate) return undefined;

  const lacking = Object.entries({
    nowait: nowait && !features.hasSelectForUpdateNowait,
    skipLocked: skipLocked && !features.hasSelectForUpdateSkipLocked,
    noKey: noKey && !features.hasSelectForNoKeyUpdate,
    of: of.length > 0 && !features.hasSelectForUpdateOf,
    'a slice': scope.select.sliced && !features.supportsSelectForUpdateWithLimit,
  }).find(([, lacks]) => lacks);
  if (lacking) throw operations.notSupported(`selectForUpdate() with ${lacking[0]}`);
  return { nowait, skipLocked, noKey, of: [...new Set(tables)] };
}

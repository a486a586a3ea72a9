import { describe, FieldError, ValidationError } from '../errors/index.js';
import { checkOptions, checkPath } from '../expressions/index.js';
import { checkLookups, prefetch } from '../loading/prefetch.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { selectionOf, type PrefetchLookup, type Selection } from '../statements/selection.js';
import { settle } from '../support/maybe.js';

const made = new WeakSet<object>();

function checkQueryset(queryset: unknown): Selection {
  const selection = selectionOf(queryset);
  if (selection) return selection;
  throw new FieldError(`Prefetch() takes a queryset that has not been awaited, not ${describe(queryset)}.`);
}

export function Prefetch(
  path: string,
  options?: { queryset?: unknown; querysets?: unknown; toAttr?: string },
): PrefetchLookup {
  const { queryset, querysets, toAttr } = checkOptions('Prefetch()', options, [
    'queryset',
    'querysets',
    'toAttr',
  ]);
  const selection = queryset === undefined ? undefined : checkQueryset(queryset);
  const selections = querysets === undefined ? undefined : [querysets].flat().map(checkQueryset);
  const lookup = Object.freeze({ path: checkPath('Prefetch()', path), selection, selections, toAttr });
  made.add(lookup);
  return lookup;
}

/** One argument of `prefetchRelated` as a lookup. */
export function toLookup(given: unknown): PrefetchLookup {
  if (typeof given === 'string') return { path: given };
  if (made.has(given as object)) return given as PrefetchLookup;
  throw new FieldError(`prefetchRelated() takes paths and Prefetch(…), not ${describe(given)}.`);
}

export async function prefetchRelatedObjects(
  instances: Iterable<unknown>,
  ...given: unknown[]
): Promise<void> {
  const lookups = given.map(toLookup);
  const byModel = new Map<ModelMeta, AnyInstance[]>();
  for (const instance of instances) {
    const meta = metaOf(instance);
    if (!meta)
      throw new ValidationError(`prefetchRelatedObjects() takes instances, not ${describe(instance)}.`);
    if (!byModel.has(meta)) byModel.set(meta, []);
    byModel.get(meta)!.push(instance as AnyInstance);
  }
  for (const [meta, rows] of byModel) checkLookups(meta, lookups, (name) => Object.hasOwn(rows[0], name));
  for (const [meta, rows] of byModel) await settle(() => prefetch(meta, rows, lookups));
}

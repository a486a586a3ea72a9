import { FieldError, suggest } from '../errors/index.js';
import { loadedRelation } from '../instances/related-cache.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { isRelation, splitPath } from '../planner/index.js';
import { findStep, metaOfQuery } from '../query/index.js';
import type { PrefetchLookup } from '../statements/selection.js';
import { loadRelated } from './load-related.js';

/** The models that the paths so far lead to, by the path under which their rows are kept. */
type Reached = Map<string, ModelMeta>;

/** The error for a name that is not that of a relation on instances. */
export function noSuchRelation(meta: ModelMeta, name: string, where: string): FieldError {
  // Paths say `book` where instances say `bookSet`, which is the likeliest mix-up.
  const named = meta.names.get(name);
  const hint = suggest(isRelation(named) ? named.accessor : name, meta.accessors.keys());
  return new FieldError(`${meta} has no relation '${name}' for ${where}. ${hint}`);
}

function checkLastStep(
  { path, selection, toAttr }: PrefetchLookup,
  owner: ModelMeta,
  target: ModelMeta,
): void {
  if (toAttr !== undefined && (owner.names.has(toAttr) || toAttr in owner.model.prototype)) {
    throw new FieldError(
      `The toAttr '${toAttr}' would hide a field or a member of ${owner}. Give it another name.`,
    );
  }
  if (!selection) return;
  const given = metaOfQuery(selection);
  if (!given.lineage.includes(target.concrete))
    throw new FieldError(`Prefetch('${path}') needs a queryset of ${target}, not of ${given}.`);
  if (findStep(selection, 'values', 'select'))
    throw new FieldError(`Prefetch('${path}') needs instances, so its queryset cannot use values().`);
}

function checkLookup(
  meta: ModelMeta,
  lookup: PrefetchLookup,
  reached: Reached,
  prefix: string,
  held: (path: string) => boolean,
): void {
  const { path, selection, toAttr } = lookup;
  const steps = splitPath(path);
  let [at, kept] = [meta, prefix];
  for (const [i, step] of steps.entries()) {
    const isLast = i === steps.length - 1;
    const target = reached.get(`${kept}__${step}`) ?? at.accessors.get(step)?.target;
    if (!target) {
      if (!isLast && held(step)) return;
      throw noSuchRelation(at, step, 'prefetchRelated()');
    }
    kept += `__${(isLast && toAttr) || step}`;
    if (isLast) checkLastStep(lookup, at, target);
    if (isLast && selection && reached.has(kept)) {
      throw new FieldError(
        `An earlier lookup fetches '${path}' already. Put this Prefetch first, or give it a toAttr.`,
      );
    }
    at = isLast && selection ? metaOfQuery(selection) : target;
    reached.set(kept, at);
  }
  for (const nested of selection?.settings.prefetch ?? []) checkLookup(at, nested, reached, kept, held);
}

/** Throws for a path that leads nowhere. `held` says whether instances have a property that holds further ones. */
export function checkLookups(
  meta: ModelMeta,
  lookups: readonly PrefetchLookup[],
  held: (name: string) => boolean = () => false,
): void {
  const reached: Reached = new Map();
  for (const lookup of lookups) checkLookup(meta, lookup, reached, '', held);
}

/** The instances in some properties. Owners may share a to-one instance, which is then listed once. */
function instancesIn(held: readonly unknown[]): AnyInstance[] {
  const listed: unknown[] = [];
  const single = new Set<unknown>();
  for (const value of held) {
    if (Array.isArray(value)) for (const item of value) listed.push(item);
    else single.add(value);
  }
  for (const item of single) listed.push(item);
  return listed.filter((item) => metaOf(item) !== undefined) as AnyInstance[];
}

/** Follows each path from `rows`, with one query for each step that is not loaded already. */
export async function prefetch(
  meta: ModelMeta,
  rows: readonly AnyInstance[],
  lookups: readonly PrefetchLookup[],
): Promise<void> {
  for (const { path, selection, toAttr } of lookups) {
    const steps = splitPath(path);
    let owners = rows;
    for (let i = 0; i < steps.length && owners.length > 0; i++) {
      const isLast = i === steps.length - 1;
      const relation = (i === 0 ? meta : metaOf(owners[0])!).accessors.get(steps[i]);
      if (relation) {
        const attribute = isLast ? toAttr : undefined;
        const lacking = owners.filter((row) =>
          attribute ? !Object.hasOwn(row, attribute) : loadedRelation(row, relation) === undefined,
        );
        if (lacking.length > 0)
          await loadRelated(lacking, relation, isLast ? selection : undefined, attribute);
      }
      if (!isLast)
        owners = instancesIn(owners.map((row) => (relation ? loadedRelation(row, relation) : row[steps[i]])));
    }
  }
}

import { FieldError, suggest } from '../errors/index.js';
import type { PolymorphicRelation } from '../fields/index.js';
import { loadedRelation } from '../instances/related-cache.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { isRelation, splitPath } from '../planner/index.js';
import { findStep, metaOfQuery } from '../query/index.js';
import type { PrefetchLookup, Selection } from '../statements/selection.js';
import { together } from '../support/maybe.js';
import { loadRelated } from './load-related.js';
import { prefetchPolymorphic } from './polymorphic.js';

/** The models that the paths so far lead to, by the path under which their rows are kept. */
type Reached = Map<string, ModelMeta>;

/** The error for a name that is not that of a relation on instances. */
export function noSuchRelation(meta: ModelMeta, name: string, where: string): FieldError {
  // Paths say `book` where instances say `bookSet`, which is the likeliest mix-up.
  const named = meta.names.get(name);
  const hint = suggest(isRelation(named) ? named.accessor : name, meta.accessors.keys());
  return new FieldError(`${meta} has no relation '${name}' for ${where}. ${hint}`);
}

function checkToAttr(toAttr: string | undefined, owner: ModelMeta): void {
  if (toAttr !== undefined && (owner.names.has(toAttr) || toAttr in owner.model.prototype)) {
    throw new FieldError(
      `The toAttr '${toAttr}' would hide a field or a member of ${owner}. Give it another name.`,
    );
  }
}

const querysetsOf = ({ selection, selections = [] }: PrefetchLookup): Selection[] =>
  selection ? [selection, ...selections] : [...selections];

function checkPolymorphic(lookup: PrefetchLookup, owner: ModelMeta, relation: PolymorphicRelation): void {
  checkToAttr(lookup.toAttr, owner);
  const seen = new Set<ModelMeta>();
  for (const selection of querysetsOf(lookup)) {
    const meta = relation.storedAs(metaOfQuery(selection));
    if (seen.has(meta) || !relation.allows(meta) || findStep(selection, 'values', 'select', 'slice'))
      throw new FieldError(
        `Prefetching ${relation} takes at most one queryset for each of its models, of instances and with no slice. That of ${meta} is not such.`,
      );
    seen.add(meta);
  }
}

function checkLastStep(
  { path, selection, selections, toAttr }: PrefetchLookup,
  owner: ModelMeta,
  target: ModelMeta,
): void {
  checkToAttr(toAttr, owner);
  if (selections)
    throw new FieldError(
      `'${path}' leads to one model, so it takes one queryset: Prefetch(path, { queryset }).`,
    );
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
      // What follows a relation to several models is checked for those that it comes to.
      const polymorphic = at.polymorphic.find(({ name }) => name === step);
      if (polymorphic) return isLast ? checkPolymorphic(lookup, at, polymorphic) : undefined;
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

/** Loads a relation to several models, and follows the rest of a path on those that have its next step. */
async function prefetchAcross(
  owners: readonly AnyInstance[],
  relation: PolymorphicRelation,
  rest: readonly string[],
  lookup: PrefetchLookup,
): Promise<void> {
  const toAttr = rest.length === 0 ? lookup.toAttr : undefined;
  const lacking = owners.filter((row) =>
    toAttr ? !Object.hasOwn(row, toAttr) : loadedRelation(row, relation) === undefined,
  );
  await prefetchPolymorphic(lacking, relation, rest.length === 0 ? querysetsOf(lookup) : [], toAttr);
  if (rest.length === 0) return;
  const reached = instancesIn(owners.map((row) => loadedRelation(row, relation)));
  const hasStep = (meta: ModelMeta): boolean =>
    meta.accessors.has(rest[0]) || meta.polymorphic.some(({ name }) => name === rest[0]);
  const possible = relation.branches?.map(({ target }) => target) ?? relation.model.registry!.models;
  if (!possible.some(hasStep))
    throw new FieldError(`No model that ${relation} leads to has a relation '${rest[0]}'.`);
  const onward = [{ ...lookup, path: rest.join('__') }];
  for (const meta of new Set(reached.map((row) => metaOf(row)!))) {
    if (!hasStep(meta)) continue;
    checkLookups(meta, onward);
    await prefetch(
      meta,
      reached.filter((row) => metaOf(row) === meta),
      onward,
    );
  }
}

/** A lookup under way: the instances that its steps so far have led to. */
interface Walk {
  readonly lookup: PrefetchLookup;
  readonly steps: readonly string[];
  owners: readonly AnyInstance[];
}

/** Loads what one step of a walk leads to, for the owners that lack it. */
async function loadStep({ lookup, steps, owners }: Walk, level: number, meta: ModelMeta): Promise<void> {
  const across = meta.polymorphic.find(({ name }) => name === steps[level]);
  if (across) return prefetchAcross(owners, across, steps.slice(level + 1), lookup);
  const relation = meta.accessors.get(steps[level]);
  if (!relation) return;
  const { selection, toAttr } = level === steps.length - 1 ? lookup : ({} as Partial<PrefetchLookup>);
  const lacking = owners.filter((row) =>
    toAttr ? !Object.hasOwn(row, toAttr) : loadedRelation(row, relation) === undefined,
  );
  if (lacking.length > 0) await loadRelated(lacking, relation, selection, toAttr);
}

/** The instances for the next step of a walk. There are none at its end, or where `prefetchAcross` has gone on alone. */
function ownersAfter({ steps, owners }: Walk, level: number, meta: ModelMeta): AnyInstance[] {
  const step = steps[level];
  if (level === steps.length - 1 || meta.polymorphic.some(({ name }) => name === step)) return [];
  const relation = meta.accessors.get(step);
  return instancesIn(owners.map((row) => (relation ? loadedRelation(row, relation) : row[step])));
}

/** Takes the walks a level at a time. Those that fill the same property take turns, and the others go out together. */
async function walkTogether(root: ModelMeta, all: readonly Walk[]): Promise<void> {
  for (let level = 0, walks = all; walks.length > 0; level++) {
    const metaAt = ({ owners }: Walk): ModelMeta => (level === 0 ? root : metaOf(owners[0])!);
    const queues = new Map<string, Walk[]>();
    for (const walk of walks) {
      const property = (level === walk.steps.length - 1 && walk.lookup.toAttr) || walk.steps[level];
      queues.set(property, [...(queues.get(property) ?? []), walk]);
    }
    await together(queues.values(), async (queue) => {
      for (const walk of queue) await loadStep(walk, level, metaAt(walk));
    });
    for (const walk of walks) walk.owners = ownersAfter(walk, level, metaAt(walk));
    walks = walks.filter(({ owners }) => owners.length > 0);
  }
}

/** Whether the order of the lookups could decide which rows are kept: an earlier path may come back to a queryset's owners. */
function dependsOnOrder(walks: readonly Walk[]): boolean {
  const isNarrowed = ({ lookup }: Walk): boolean => lookup.selection !== undefined && !lookup.toAttr;
  const mayComeBack = ({ lookup, steps }: Walk): boolean =>
    steps.length > 2 || lookup.selection?.settings.prefetch !== undefined;
  return walks.some(mayComeBack) && walks.some(isNarrowed);
}

/** Follows each path from `rows`, with one query for each step that is not loaded already. */
export async function prefetch(
  meta: ModelMeta,
  rows: readonly AnyInstance[],
  lookups: readonly PrefetchLookup[],
): Promise<void> {
  if (rows.length === 0) return;
  const walks = lookups.map((lookup) => ({ lookup, steps: splitPath(lookup.path), owners: rows }));
  if (!dependsOnOrder(walks)) return walkTogether(meta, walks);
  for (const walk of walks) await walkTogether(meta, [walk]);
}

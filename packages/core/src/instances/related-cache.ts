import { ForeignKeyField, JoinedRelation, PolymorphicRelation } from '../fields/index.js';
import { isToMany, ReverseRelation, type AnyInstance, type Relation } from '../meta/index.js';
import { InstanceState, isLoaded, modelOf, type RelatedCache } from './instance.js';

/** What an instance has loaded for a relation: an instance, `null` or a list. `undefined` if nothing. */
export function loadedRelation(row: AnyInstance, relation: Relation | PolymorphicRelation): unknown {
  const cache = InstanceState.related(row);
  const loaded = cache?.[relation.accessor];
  if (!(relation instanceof ForeignKeyField))
    return isReferring(relation) ? loadedThroughFields(row, relation) : loaded;
  if (!isLoaded(row, relation)) return loaded;
  const key = row[relation.attname];
  // Assigning `publisherId` makes the loaded `publisher` stale.
  if (loaded !== undefined && cache![relation.attname] === key) return loaded;
  if (key === null || key === undefined) return null;
  return cache && loadedByParent(row, relation, cache);
}

/** A to-one relation that has no column, and leads somewhere by other fields of its model. */
export type Referring = JoinedRelation | PolymorphicRelation;

export function isReferring(relation: Relation | PolymorphicRelation): relation is Referring {
  return relation instanceof PolymorphicRelation || (relation instanceof JoinedRelation && !relation.isOwner);
}

const heldKey = ({ accessor }: Referring): string => `${accessor} held`;

/** Assigning any of its fields makes what was loaded stale. */
function loadedThroughFields(row: AnyInstance, relation: Referring): unknown {
  if (!relation.referring.every((field) => isLoaded(row, field))) return undefined;
  const cache = InstanceState.related(row);
  const held = cache?.[heldKey(relation)] as unknown[] | undefined;
  const now = relation.referring.map(({ attname }) => row[attname]);
  const loaded = cache?.[relation.accessor];
  // Saving may bring a value to its one form, as `7` becomes `7n`.
  const isSame = (value: unknown, i: number): boolean =>
    value === held![i] || String(value) === String(held![i]);
  if (loaded !== undefined && held && now.every(isSame)) return loaded;
  return now.some((value) => value === null || value === undefined) ? null : undefined;
}

/** What a loaded parent of a multi-table child has for a key that the two share. */
function loadedByParent(row: AnyInstance, key: ForeignKeyField, cache: RelatedCache): unknown {
  for (const [parent, link] of modelOf(row).parents) {
    const held = cache[link.name] as AnyInstance | null | undefined;
    const sharesKey = held && parent.lineage.includes(key.model) && isLoaded(held, key);
    if (sharesKey && held[key.attname] === row[key.attname]) return loadedRelation(held, key);
  }
  return undefined;
}

/** Where an instance keeps the queryset that a to-many relation was prefetched with. */
export const prefetchSourceKey = ({ accessor }: { readonly accessor: string }): string =>
  `${accessor} source`;

/** Remembers one side of a relation. */
export function remember(row: AnyInstance, relation: Relation | PolymorphicRelation, loaded: unknown): void {
  const cache = InstanceState.ensureRelated(row);
  cache[relation.accessor] = loaded;
  if (relation instanceof ForeignKeyField) cache[relation.attname] = row[relation.attname];
  else if (isReferring(relation))
    cache[heldKey(relation)] = relation.referring.map(({ attname }) => row[attname]);
}

/** Drops what an instance has loaded for a relation. */
export function forget(row: AnyInstance, relation: Relation | PolymorphicRelation): void {
  const cache = InstanceState.related(row);
  if (!cache) return;
  cache[relation.accessor] = undefined;
  if (prefetchSourceKey(relation) in cache) cache[prefetchSourceKey(relation)] = undefined;
}

/** The relation by which a related instance leads straight back, if there is one. */
export function wayBack(relation: Relation): Relation | undefined {
  if (relation instanceof ReverseRelation)
    return relation.field instanceof ForeignKeyField ? relation.field : undefined;
  return isToMany(relation.reverse) || relation.reverse.hidden ? undefined : relation.reverse;
}

/** Remembers a to-one relation, and its way back. */
export function rememberBoth(row: AnyInstance, relation: Relation, related: AnyInstance | null): void {
  remember(row, relation, related);
  const back = related && wayBack(relation);
  if (back && (!(back instanceof ForeignKeyField) || isLoaded(related, back))) remember(related, back, row);
}

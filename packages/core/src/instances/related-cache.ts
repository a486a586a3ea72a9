import { ForeignKeyField } from '../fields/index.js';
import { isToMany, ReverseRelation, type AnyInstance, type Relation } from '../meta/index.js';
import { InstanceState, isLoaded } from './instance.js';

/** What an instance has loaded for a relation: an instance, `null` or a list. `undefined` if nothing. */
export function loadedRelation(row: AnyInstance, relation: Relation): unknown {
  const cache = InstanceState.related(row);
  const loaded = cache?.[relation.accessor];
  if (!(relation instanceof ForeignKeyField) || !isLoaded(row, relation)) return loaded;
  const key = row[relation.attname];
  // Assigning `publisherId` makes the loaded `publisher` stale.
  if (loaded !== undefined && cache![relation.attname] === key) return loaded;
  return key === null || key === undefined ? null : undefined;
}

/** Remembers one side of a relation. */
export function remember(row: AnyInstance, relation: Relation, loaded: unknown): void {
  const cache = InstanceState.ensureRelated(row);
  cache[relation.accessor] = loaded;
  if (relation instanceof ForeignKeyField) cache[relation.attname] = row[relation.attname];
}

/** Drops what an instance has loaded for a relation. */
export function forget(row: AnyInstance, relation: Relation): void {
  const cache = InstanceState.related(row);
  if (cache) cache[relation.accessor] = undefined;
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

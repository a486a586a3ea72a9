import { allowRelation } from '../database/routers.js';
import { describe, FieldError, ValidationError } from '../errors/index.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import { InstanceState, isLoaded, modelOf, Provenance, storedInstance } from '../instances/instance.js';
import { primaryKeyOf, setKey } from '../instances/keys.js';
import { keepOriginal, originalsOf } from '../instances/originals.js';
import type { Peers } from '../instances/peers.js';
import { forget, loadedRelation, remember, rememberBoth, wayBack } from '../instances/related-cache.js';
import { metaOf, type AnyInstance, type ModelMeta, type Relation } from '../meta/index.js';
import { matchStep, pathsStep } from '../query/index.js';
import { baseRows, configure, everyRow, extend } from '../statements/selection.js';
import type { MaybePromise } from '../support/maybe.js';
import { copyValue } from '../values/index.js';
import { fetchOne, type Shortcut } from './fetch.js';
import { loadRelated } from './load-related.js';
import { readAhead } from './read-ahead.js';

const nothing = (): null => null;

function aheadFor(peers: Peers | undefined, field: Field, value: unknown): Shortcut | undefined {
  return peers && ((lookup, scoped) => readAhead(lookup, peers, field, value, scoped));
}

/** Loads a key that was deferred. Gives the keys that were read along with it. */
async function loadKey(row: AnyInstance, key: Field): Promise<Peers | undefined> {
  const { fetchMode, peers } = InstanceState.provenance(row);
  const { model: table, attname } = key;
  const [pk, ...rest] = table.pkFields;
  const all = configure(everyRow(table), { owner: row, fetchMode });
  const match = matchStep(rest.length > 0 ? 'pk' : pk.attname, primaryKeyOf(table, row));
  const rows = extend(extend(all, pathsStep('only', [key.name])), match);
  const stored = (await fetchOne(rows, aheadFor(peers, pk, row[pk.attname]))) as AnyInstance;
  // It may have been assigned while the query ran.
  if (!isLoaded(row, key)) row[attname] = stored[attname];
  return InstanceState.provenance(stored).peers;
}

/** Follows a relation by a plain `get`, which a row read ahead may answer, or which may be merged with others. */
function fetchRelated(
  row: AnyInstance,
  relation: Relation,
  key: unknown,
  peers: Peers | undefined,
): MaybePromise<AnyInstance | null> {
  const { fetchMode } = InstanceState.provenance(row);
  const { from, to } = relation.hops[0];
  const base = baseRows(relation.target);
  const rows = configure(base, { owner: row, fetchMode: base.settings.fetchMode ?? fetchMode });
  const shortcut = aheadFor(peers, from, key);
  return fetchOne(
    extend(rows, matchStep(to.attname, key)),
    shortcut,
    nothing,
  ) as MaybePromise<AnyInstance | null>;
}

/** The parent of a multi-table child, made of what the child holds. `undefined` where only a query can give it. */
function parentFromChild(row: AnyInstance, link: ForeignKeyField): AnyInstance | undefined {
  const { target } = link;
  const { db, adding, fetchMode } = InstanceState.provenance(row);
  // An instance that tracks changes must know its row, which the child may have left behind.
  const needsOwnRow = target.tracksChanges || target.options.baseManagerName;
  const holdsAll = target.fields.every((field) => isLoaded(row, field) && row[field.attname] !== undefined);
  if (adding || needsOwnRow || !holdsAll || row[link.attname] !== row[link.targetField.attname])
    return undefined;
  const values = Object.fromEntries(target.fields.map(({ attname }) => [attname, copyValue(row[attname])]));
  const parent = storedInstance(target, new Provenance(db, false, fetchMode), values);
  for (const { field, loss, cell } of originalsOf(row))
    if (target.fields.includes(field)) keepOriginal(parent, field, loss, cell);
  for (const key of target.fields) {
    const related = key instanceof ForeignKeyField && !key.parentLink && loadedRelation(row, key);
    if (related) remember(parent, key, related);
  }
  rememberBoth(row, link, parent);
  return parent;
}

/** The instance that a to-one relation leads to, or `null`, fetched as the instance's fetch mode says. */
export async function loadToOne(row: AnyInstance, relation: Relation): Promise<AnyInstance | null> {
  const loaded = (): AnyInstance | null | undefined =>
    loadedRelation(row, relation) as AnyInstance | null | undefined;
  if (loaded() !== undefined) return loaded()!;
  const parent = relation instanceof ForeignKeyField && relation.parentLink && parentFromChild(row, relation);
  if (parent) return parent;
  if (InstanceState.provenance(row).fetchMode === 'raise') {
    throw new FieldError(
      `${relation} is not loaded, and fetchMode is 'raise'. Add selectRelated('${relation.name}') or prefetchRelated().`,
    );
  }
  const { from, joined } = relation.hops[0];
  if (joined) return loadRelated([row], relation).then(() => loaded() ?? null);
  const peers = isLoaded(row, from) ? InstanceState.provenance(row).peers : await loadKey(row, from);
  const key = row[from.attname] ?? null;
  if (key === null) return null;

  const related = await fetchRelated(row, relation, key, peers);
  if (row[from.attname] !== key) return related;
  // It may have been assigned, or loaded by another task, while the query ran.
  if (loaded() !== undefined) return loaded()!;
  // A key that leads nowhere is asked about again, since its row may be on its way.
  if (related !== null || !(relation instanceof ForeignKeyField)) rememberBoth(row, relation, related);
  return related;
}

/** Throws unless `value` is an instance of `target` or of a model that extends it. */
export function checkInstance(value: unknown, target: ModelMeta, relation: Relation): AnyInstance {
  if (metaOf(value)?.lineage.includes(target.concrete)) return value as AnyInstance;
  const hint =
    relation instanceof ForeignKeyField && typeof value !== 'object'
      ? ` To give a key, use ${relation.attname}.`
      : '';
  throw new ValidationError(
    { [relation.accessor]: `Expected a ${target}, not ${describe(value)}.${hint}` },
    { where: relation.model.label },
  );
}

/** Throws unless two instances may refer to each other. One that has no database yet takes the other's. */
export function checkSameDatabase(a: AnyInstance, b: AnyInstance): void {
  const [first, second] = [InstanceState.provenance(a), InstanceState.provenance(b)];
  if (first.db === undefined || second.db === undefined) {
    const db = first.db ?? second.db;
    if (db !== undefined)
      InstanceState.setProvenance(first.db === undefined ? a : b, new Provenance(db, true));
  } else if (!(allowRelation(a, b) ?? first.db === second.db)) {
    throw new ValidationError(
      `A ${modelOf(a)} from the database '${first.db}' cannot refer to a ${modelOf(b)} from '${second.db}'. ` +
        "Fetch both from one, or allow it in a router's allowRelation().",
    );
  }
}

/** Assigns an instance, or `null`, to a key. */
export function assignKey(row: AnyInstance, key: ForeignKeyField, value: unknown): void {
  const related = value === null ? null : checkInstance(value, key.target, key);
  if (related) checkSameDatabase(row, related);
  const previous = InstanceState.related(row)?.[key.name] as AnyInstance | null | undefined;
  const back = wayBack(key);
  if (previous && back) forget(previous, back);
  setKey(row, key, related?.[key.targetField.attname] ?? null);
  rememberBoth(row, key, related);
}

/** Assigns a one-to-one from the side that has no column, which changes the other instance. */
export function assignReverse(row: AnyInstance, relation: Relation, value: unknown): void {
  const key = wayBack(relation) as ForeignKeyField;
  const previous = loadedRelation(row, relation) as AnyInstance | null | undefined;
  if (value !== null) assignKey(checkInstance(value, relation.target, relation), key, row);
  else if (previous) assignKey(previous, key, null);
  if (value === null) forget(row, relation);
}

/** Before a write, takes each key from an instance that was assigned unsaved, or throws if it still is. */
export function settleKeys(meta: ModelMeta, row: AnyInstance, fields = meta.fields): void {
  if (InstanceState.related(row) === undefined) return;
  for (const key of fields) {
    const related =
      key instanceof ForeignKeyField
        ? (loadedRelation(row, key) as AnyInstance | null | undefined)
        : undefined;
    if (!related || !(key instanceof ForeignKeyField) || !isLoaded(related, key.targetField)) continue;
    const value = related[key.targetField.attname] ?? null;
    if (value === null) {
      throw new ValidationError(
        { [key.name]: `The ${key.target} has not been saved, so the link would be lost. Save it first.` },
        { where: meta.label },
      );
    }
    if (row[key.attname] !== null) continue;
    row[key.attname] = value;
    remember(row, key, related);
  }
}

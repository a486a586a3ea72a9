import { allowRelation } from '../database/routers.js';
import { describe, FieldError, ObjectDoesNotExist, ValidationError } from '../errors/index.js';
import { ForeignKeyField } from '../fields/index.js';
import { Instance, isLoaded, modelOf, Provenance } from '../instances/instance.js';
import { primaryToken } from '../instances/keys.js';
import { forget, loadedRelation, remember, rememberBoth, wayBack } from '../instances/related-cache.js';
import { metaOf, type ModelMeta, type Relation, type Row } from '../meta/index.js';
import { matchStep } from '../query/index.js';
import { ambientScope } from '../session/scope.js';
import { baseRows, configure, extend } from '../statements/selection.js';
import { doesNotExist, fetchOne } from './fetch.js';
import { loadRelated } from './load-related.js';
import { loadDeferred } from './refresh.js';

async function loadForPeers(row: Row, relation: Relation): Promise<void> {
  const provenance = Instance.provenance(row);
  const scope = ambientScope();
  const running = provenance.loading?.get(relation);
  if (running && running.scope === scope) return running.done;

  const { from } = relation.hops[0];
  const isReady = (peer: Row): boolean => {
    if (Instance.provenance(peer) !== provenance || loadedRelation(peer, relation) !== undefined)
      return false;
    try {
      if (!isLoaded(peer, from)) return primaryToken(from.model, peer) !== null;
      return peer[from.attname] === null || from.parse(peer[from.attname]) !== undefined;
    } catch {
      // One peer's bad key must not fail another's load. It fails by itself when it is followed.
      return false;
    }
  };
  const owners = provenance.peers!.filter(isReady);
  if (owners.length < 2) return;
  const done = loadRelated(owners, relation).finally(() => provenance.loading!.delete(relation));
  (provenance.loading ??= new Map()).set(relation, { scope, done });
  return done;
}

/** Follows a key by `get`, so that the look-ups of unrelated instances can still be merged. */
async function loadByKey(row: Row, key: ForeignKeyField): Promise<Row | null> {
  const value = row[key.attname];
  const rows = configure(baseRows(key.target), { owner: row, fetchMode: Instance.provenance(row).fetchMode });
  try {
    const related = (await fetchOne(extend(rows, matchStep(key.targetField.attname, value)))) as Row;
    if (row[key.attname] === value) rememberBoth(row, key, related);
    return related;
  } catch (error) {
    if (error instanceof ObjectDoesNotExist) return null;
    throw error;
  }
}

/** The instance that a to-one relation leads to, or `null`, fetched as the instance's fetch mode says. */
export async function loadToOne(row: Row, relation: Relation): Promise<Row | null> {
  const { fetchMode, peers } = Instance.provenance(row);
  const loaded = (): Row | null | undefined => loadedRelation(row, relation) as Row | null | undefined;
  if (loaded() !== undefined) return loaded()!;
  if (fetchMode === 'raise') {
    throw new FieldError(
      `${relation} is not loaded, and fetchMode is 'raise'. Add selectRelated('${relation.name}') or prefetchRelated().`,
    );
  }
  if (peers) await loadForPeers(row, relation);
  const { from } = relation.hops[0];
  if (!isLoaded(row, from) && (await loadDeferred([row], from)).length === 0)
    throw doesNotExist(modelOf(row));
  if (loaded() !== undefined) return loaded()!;
  if (relation instanceof ForeignKeyField) return loadByKey(row, relation);
  await loadRelated([row], relation);
  return loaded() ?? null;
}

/** Throws unless `value` is an instance of `target` or of a model that extends it. */
export function checkInstance(value: unknown, target: ModelMeta, relation: Relation): Row {
  if (metaOf(value)?.lineage.includes(target.concrete)) return value as Row;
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
export function checkSameDatabase(a: Row, b: Row): void {
  const [first, second] = [Instance.provenance(a), Instance.provenance(b)];
  if (first.db === undefined || second.db === undefined) {
    const db = first.db ?? second.db;
    if (db !== undefined) Instance.setProvenance(first.db === undefined ? a : b, new Provenance(db, true));
  } else if (!(allowRelation(a, b) ?? first.db === second.db)) {
    throw new ValidationError(
      `A ${modelOf(a)} from the database '${first.db}' cannot refer to a ${modelOf(b)} from '${second.db}'. ` +
        "Fetch both from one, or allow it in a router's allowRelation().",
    );
  }
}

/** Assigns an instance, or `null`, to a key. */
export function assignKey(row: Row, key: ForeignKeyField, value: unknown): void {
  const related = value === null ? null : checkInstance(value, key.target, key);
  if (related) checkSameDatabase(row, related);
  const previous = Instance.related(row)?.[key.name] as Row | null | undefined;
  const back = wayBack(key);
  if (previous && back) forget(previous, back);
  row[key.attname] = related?.[key.targetField.attname] ?? null;
  rememberBoth(row, key, related);
}

/** Assigns a one-to-one from the side that has no column, which changes the other instance. */
export function assignReverse(row: Row, relation: Relation, value: unknown): void {
  const key = wayBack(relation) as ForeignKeyField;
  const previous = loadedRelation(row, relation) as Row | null | undefined;
  if (value !== null) assignKey(checkInstance(value, relation.target, relation), key, row);
  else if (previous) assignKey(previous, key, null);
  if (value === null) forget(row, relation);
}

/** Before a write, takes each key from an instance that was assigned unsaved, or throws if it still is. */
export function settleKeys(meta: ModelMeta, row: Row, fields = meta.fields): void {
  if (Instance.related(row) === undefined) return;
  for (const key of fields) {
    const related =
      key instanceof ForeignKeyField ? (loadedRelation(row, key) as Row | null | undefined) : undefined;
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

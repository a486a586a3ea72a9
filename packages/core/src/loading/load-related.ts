import { ForeignKeyField, type Field } from '../fields/index.js';
import { InstanceState, isLoaded } from '../instances/instance.js';
import { comparedKeyOf } from '../instances/joined-keys.js';
import { tokenOf } from '../instances/keys.js';
import { loadedRelation, prefetchSourceKey, remember, wayBack } from '../instances/related-cache.js';
import { isToMany, linkOptions, type AnyInstance, type Relation } from '../meta/index.js';
import { linkStep } from '../query/index.js';
import { baseRows, configure, defaultRows, extend, type Selection } from '../statements/selection.js';
import { send } from '../statements/send.js';
import { unicodePattern } from '../values/index.js';
import { complete, databaseFor, prepareRows } from './fetch.js';
import { loadDeferred } from './refresh.js';

/** The related rows of each key, by the key's token. */
async function fetchGroups(
  rows: Selection,
  relation: Relation,
  keys: readonly unknown[],
): Promise<Map<unknown, AnyInstance[]>> {
  const selection = extend(rows, linkStep(linkOptions(relation, true), keys));
  const db = databaseFor(selection);
  await db.ready();
  const bound = prepareRows(db, selection);
  const result = await send(bound);
  const related = (await complete(selection, bound, result)) as AnyInstance[];
  const reader = bound.compiled.reader!;
  const groups = new Map<unknown, AnyInstance[]>();
  const link = reader.projection.link!;
  let group: AnyInstance[] | undefined;
  let token: unknown;
  for (let i = 0; i < related.length; i++) {
    // The rows of one key tend to come together.
    if (i === 0 || typeof link !== 'number' || result.rows[i][link] !== result.rows[i - 1][link]) {
      token = tokenOf(reader.key(result.rows[i], link));
      group = groups.get(token);
    }
    if (group) group.push(related[i]);
    // Not a literal: V8 may take a literal's arrays for long-lived, and keep their rows for a full collection.
    else groups.set(token, (group = related.slice(i, i + 1)));
  }
  return groups;
}

const accents = unicodePattern(String.raw`\p{M}`, 'g');

/** Text as the loosest collations see it: without case, accents or trailing spaces. */
const loosely = (text: unknown): string =>
  String(text).normalize('NFKD').replace(accents(), '').toUpperCase().trimEnd();

/**
 * Whether the database may have matched text keys that JavaScript tells apart, as it does under a collation
 * that ignores case: a row came for a key that nobody has, or two keys differ only loosely.
 */
export function matchedLoosely(
  keys: ReadonlyMap<unknown, unknown>,
  groups: ReadonlyMap<unknown, unknown>,
): boolean {
  if ([...groups.keys()].some((token) => !keys.has(token))) return true;
  const answered = new Set([...groups.keys()].map(loosely));
  return [...keys.keys()].some((token) => !groups.has(token) && answered.has(loosely(token)));
}

/** Loads the fields that rows were fetched without, and gives those that have them all. */
export async function withLoaded(
  given: readonly AnyInstance[],
  fields: readonly Field[],
): Promise<readonly AnyInstance[]> {
  let rows = given;
  for (const field of fields)
    if (!rows.every((row) => isLoaded(row, field))) rows = await loadDeferred(rows, field);
  return rows;
}

const NONE: readonly AnyInstance[] = [];

/**
 * Loads a relation for many owners in one query, and gives each its part, in the relation or in `toAttr`.
 * `custom` is the queryset of a `Prefetch`.
 */
export async function loadRelated(
  given: readonly AnyInstance[],
  relation: Relation,
  custom?: Selection,
  toAttr?: string,
): Promise<void> {
  const [hop] = relation.hops;
  const { from, joined } = hop;
  const many = isToMany(relation);
  const owners = await withLoaded(given, joined?.from ?? [from]);
  const keyOf = (owner: AnyInstance): unknown => (joined ? comparedKeyOf(hop, owner) : owner[from.attname]);
  const written = owners.map(keyOf);
  const keys = new Map<unknown, unknown>();
  const tokens = written.map((key) => {
    if (key === null || key === undefined) return null;
    const parsed = joined ? key : from.parse(key);
    const token = tokenOf(parsed);
    keys.set(token, parsed);
    return token;
  });

  const start = custom ?? (many ? defaultRows(relation.target) : baseRows(relation.target));
  const fetchMode = start.settings.fetchMode ?? InstanceState.provenance(given[0]).fetchMode;
  const rows = configure(start, { owner: given[0], ownerKey: undefined, fetchMode });
  const groups =
    keys.size === 0
      ? new Map<unknown, AnyInstance[]>()
      : await fetchGroups(rows, relation, [...keys.values()]);
  const isText = joined ? joined.to.some(({ kind }) => kind === 'text') : from.kind === 'text';
  if (isText && matchedLoosely(keys, groups)) {
    // Only the database knows which rows belong to which key, so it is asked about each.
    for (const [token, key] of keys)
      groups.set(token, [...(await fetchGroups(rows, relation, [key])).values()].flat());
  }

  const back = wayBack(relation);
  const sourceKey = many && custom && toAttr === undefined ? prefetchSourceKey(relation) : undefined;
  owners.forEach((owner, i) => {
    // The key may have been assigned while the query ran.
    if (joined ? tokenOf(keyOf(owner)) !== tokens[i] : keyOf(owner) !== written[i]) return;
    const group = groups.get(tokens[i]) ?? NONE;
    const loaded = many ? group : (group[0] ?? null);
    if (toAttr === undefined) remember(owner, relation, loaded);
    else owner[toAttr] = many ? [...group] : loaded;
    if (sourceKey) InstanceState.ensureRelated(owner)[sourceKey] = custom;
    if (!back) return;
    for (const row of group) {
      // The queryset may have loaded the way back itself, with annotations of its own.
      if (custom && loadedRelation(row, back)) continue;
      if (!(back instanceof ForeignKeyField) || isLoaded(row, back)) remember(row, back, owner);
    }
  });
}

// Following a relation that leads to a row of any model.
import { DataError, FieldError, ValidationError } from '../errors/index.js';
import { carriedOver, type Field, type PolymorphicRelation } from '../fields/index.js';
import { InstanceState } from '../instances/instance.js';
import { parsedToken, tokenOf } from '../instances/keys.js';
import type { Peers } from '../instances/peers.js';
import { loadedRelation, remember } from '../instances/related-cache.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { matchStep, metaOfQuery } from '../query/index.js';
import {
  allRows,
  baseRows,
  configure,
  extend,
  readDatabase,
  type Selection,
} from '../statements/selection.js';
import { fetchOne, fetchRows, type Shortcut } from './fetch.js';
import { matchedLoosely, withLoaded } from './load-related.js';
import { readAhead } from './read-ahead.js';

/** The model that a row's selector names. */
export async function targetOf(row: AnyInstance, relation: PolymorphicRelation): Promise<ModelMeta> {
  const [selector] = relation.referring;
  const value = row[selector.attname];
  const { alias } = readDatabase(configure(allRows({ meta: relation.model }), { owner: row }));
  const target = await relation.definition.modelFor(value, alias);
  if (target && relation.allows(target) && target.pkFields.length === 1) return target;
  const what = target ? `a ${target}, which is not among its models` : 'a model that is not set up';
  throw new DataError(`${relation} leads to ${what} (${selector.attname} is ${String(value)}).`);
}

/** A stored key as the target's own. `undefined` if no row of the target could have it. */
function keyIn(target: ModelMeta, key: Field, value: unknown): unknown {
  try {
    return carriedOver(value, key, target.pk) ?? undefined;
  } catch (error) {
    if (error instanceof ValidationError) return undefined;
    throw error;
  }
}

const keysByPeers = new WeakMap<Peers, Map<string, readonly unknown[]>>();

/** Reads ahead for those of an instance's peers that lead to the same model. */
function aheadFor(
  row: AnyInstance,
  relation: PolymorphicRelation,
  target: ModelMeta,
  key: unknown,
): Shortcut | undefined {
  const { peers } = InstanceState.provenance(row);
  const [selectors, keys] = relation.referring.map((field) => peers?.valuesOf(field));
  if (!peers || !selectors || selectors.length !== keys?.length) return undefined;
  const own = tokenOf(row[relation.referring[0].attname]);
  const known = keysByPeers.get(peers) ?? new Map<string, readonly unknown[]>();
  const name = `${relation.name} ${String(own)}`;
  const alike =
    known.get(name) ??
    keys
      .filter((_, i) => tokenOf(selectors[i]) === own)
      .map((value) => keyIn(target, relation.referring[1], value));
  keysByPeers.set(peers, known.set(name, alike));
  return (lookup, scoped) => readAhead(lookup, { valuesOf: () => alike }, target.pk, key, scoped);
}

const heldBy = (row: AnyInstance, { referring }: PolymorphicRelation): unknown =>
  tokenOf(referring.map(({ attname }) => row[attname]));

/** The instance that the relation leads to, or `null`, fetched as the instance's fetch mode says. */
export async function loadPolymorphic(
  row: AnyInstance,
  relation: PolymorphicRelation,
): Promise<AnyInstance | null> {
  const loaded = (): AnyInstance | null | undefined =>
    loadedRelation(row, relation) as AnyInstance | null | undefined;
  const { fetchMode } = InstanceState.provenance(row);
  if (loaded() === undefined && fetchMode === 'raise')
    throw new FieldError(
      `${relation} is not loaded, and fetchMode is 'raise'. Add prefetchRelated('${relation.name}').`,
    );
  await withLoaded([row], relation.referring);
  if (loaded() !== undefined) return loaded()!;

  const [held, written] = [heldBy(row, relation), row[relation.referring[1].attname]];
  const target = await targetOf(row, relation);
  const key = keyIn(target, relation.referring[1], written);
  if (key === undefined) return null;
  const base = baseRows(target);
  const rows = extend(
    configure(base, { owner: row, fetchMode: base.settings.fetchMode ?? fetchMode }),
    matchStep(target.pk.attname, key),
  );
  // A row that a scope hides is not the same as none.
  const ifMissing = target.scopes.length > 0 ? undefined : (): null => null;
  const related = (await fetchOne(
    rows,
    aheadFor(row, relation, target, key),
    ifMissing,
  )) as AnyInstance | null;
  // It may have been assigned, or loaded by another task, while the query ran.
  if (heldBy(row, relation) !== held) return related;
  if (related && loaded() === undefined) remember(row, relation, related);
  return loaded() ?? null;
}

/** Loads the relation for many owners, with a query for each model. `custom` has querysets for some of those. */
export async function prefetchPolymorphic(
  given: readonly AnyInstance[],
  relation: PolymorphicRelation,
  custom: readonly Selection[],
  toAttr: string | undefined,
): Promise<void> {
  const [selector, keyField] = relation.referring;
  const keep = (owner: AnyInstance, related: AnyInstance | null): void => {
    if (toAttr === undefined) remember(owner, relation, related);
    else owner[toAttr] = related;
  };
  const groups = new Map<unknown, AnyInstance[]>();
  for (const owner of await withLoaded(given, relation.referring)) {
    const token = parsedToken(selector, owner[selector.attname]);
    if (token === null || (owner[keyField.attname] ?? null) === null) keep(owner, null);
    else (groups.get(token) ?? groups.set(token, []).get(token)!).push(owner);
  }
  for (const owners of groups.values()) {
    const held = owners.map((owner) => heldBy(owner, relation));
    const target = await targetOf(owners[0], relation);
    const keys = owners.map((owner) => keyIn(target, keyField, owner[keyField.attname]));
    const start = custom.find((rows) => relation.storedAs(metaOfQuery(rows)) === target) ?? baseRows(target);
    const fetchMode = start.settings.fetchMode ?? InstanceState.provenance(owners[0]).fetchMode;
    const find = async (wanted: readonly unknown[]): Promise<AnyInstance[]> =>
      (await fetchRows(
        extend(configure(start, { owner: owners[0], fetchMode }), matchStep('pk__in', wanted)),
      )) as AnyInstance[];
    const wanted = new Map(keys.filter((key) => key !== undefined).map((key) => [tokenOf(key), key]));
    const found = new Map(
      (await find([...wanted.values()])).map((row) => [tokenOf(row[target.pk.attname]), row]),
    );
    if (target.pk.kind === 'text' && matchedLoosely(wanted, found))
      for (const [token, key] of wanted) found.set(token, found.get(token) ?? (await find([key]))[0]);
    owners.forEach((owner, i) => {
      if (heldBy(owner, relation) === held[i]) keep(owner, found.get(tokenOf(keys[i])) ?? null);
    });
  }
}

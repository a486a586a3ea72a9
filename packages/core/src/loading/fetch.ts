import type { DatabaseWrapper } from '../database/wrapper.js';
import { failAtCaller } from '../errors/index.js';
import { isLoaded } from '../instances/instance.js';
import { parsedToken } from '../instances/keys.js';
import { loadedRelation, remember } from '../instances/related-cache.js';
import type { Fetched } from '../instances/results.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { findStep, metaOfQuery, STEP } from '../query/index.js';
import { noteChange } from '../session/changes.js';
import { stream } from '../session/stream.js';
import type { Bound } from '../statements/compile.js';
import { prepare } from '../statements/prepare.js';
import { extend, readDatabase, writeDatabase, type Selection } from '../statements/selection.js';
import { send, whenReady } from '../statements/send.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { keyLookupOf, type KeyLookup } from './key-lookup.js';
import { mergeGet } from './merged-gets.js';
import { loadLists } from './nested-lists.js';
import { checkLookups, prefetch } from './prefetch.js';

/** The database for a selection's rows. A lock is only of use where the writes will go. */
export function databaseFor(selection: Selection): DatabaseWrapper {
  return findStep(selection, 'lock') ? writeDatabase(selection) : readDatabase(selection);
}

/** Plans a selection, and checks its prefetches too, so that no mistake is found after SQL has run. */
export function prepareRows(db: DatabaseWrapper, selection: Selection): Bound {
  const lookups = selection.settings.prefetch;
  if (lookups) checkLookups(metaOfQuery(selection), lookups);
  return prepare(db, selection);
}

function linkToOwner(rows: AnyInstance[], { settings: { owner, ownerKey } }: Selection): void {
  const ownToken = parsedToken(ownerKey!, owner![ownerKey!.targetField.attname]);
  for (const row of rows) {
    const leadsThere =
      isLoaded(row, ownerKey!) && parsedToken(ownerKey!, row[ownerKey!.attname]) === ownToken;
    if (leadsThere && loadedRelation(row, ownerKey!) === undefined) remember(row, ownerKey!, owner);
  }
}

/** Turns a result into the selection's rows, and loads what they should have besides. */
export function complete(
  selection: Selection,
  { compiled, values }: Bound,
  result: Fetched,
): MaybePromise<unknown[]> {
  if (compiled.lists)
    return chain(loadLists(compiled, values, result.rows), () => compiled.reader!.read(result));
  const { fetchMode, ownerKey, prefetch: lookups } = selection.settings;
  const rows = compiled.reader!.read(result, fetchMode);
  const layout = compiled.reader!.projection.instance;
  if (layout === undefined) return rows;
  if (ownerKey) linkToOwner(rows as AnyInstance[], selection);
  return lookups && rows.length > 0
    ? prefetch(layout.meta, rows as AnyInstance[], lookups).then(() => rows)
    : rows;
}

/** The rows of a selection. */
export function fetchRows(selection: Selection): MaybePromise<unknown[]> {
  const db = databaseFor(selection);
  return whenReady(db, () => {
    const bound = prepareRows(db, selection);
    return chain(send(bound), (result) => complete(selection, bound, result));
  });
}

/** The error for a query that had to find one row, and found none. */
export function doesNotExist(meta: ModelMeta): Error {
  return new meta.model.DoesNotExist(`No ${meta} matches the query. Use first() if there may be none.`);
}

/** A way to answer a `get` without a statement of its own. It gives `undefined` to step aside. */
export type Shortcut = (lookup: KeyLookup, scoped: Bound['scoped']) => MaybePromise<Fetched | undefined>;

function answerGet(get: Selection, bound: Bound, shortcut: Shortcut | undefined): MaybePromise<Fetched> {
  const lookup = shortcut && keyLookupOf(get, bound.compiled);
  if (!lookup) return mergeGet(get, bound) ?? send(bound);
  return chain(shortcut(lookup, bound.scoped), (result) => result ?? mergeGet(get, bound) ?? send(bound));
}

/** The one row of a selection, or what `ifMissing` gives if there is none. */
export function fetchOne(
  rows: Selection,
  shortcut?: Shortcut,
  ifMissing: (meta: ModelMeta) => unknown = refuseMissing,
): MaybePromise<unknown> {
  const selection = extend(rows, STEP.get);
  const db = databaseFor(selection);
  return whenReady(db, () => {
    const bound = prepareRows(db, selection);
    return chain(answerGet(selection, bound, shortcut), (result) => {
      if (result.rows.length === 1) return chain(complete(selection, bound, result), firstOf);
      const meta = metaOfQuery(selection);
      if (result.rows.length === 0) return ifMissing(meta);
      throw new meta.model.MultipleObjectsReturned(
        `More than one ${meta} matches the query. Narrow it, or use first().`,
      );
    });
  });
}

function refuseMissing(meta: ModelMeta): never {
  throw doesNotExist(meta);
}

const firstOf = (rows: unknown[]): unknown => rows[0];

/** The rows of a selection, a chunk at a time. Prefetching, and reading ahead for peers, work within each chunk. */
export async function* iterateRows(selection: Selection, chunkSize: number): AsyncGenerator<unknown> {
  try {
    const db = databaseFor(selection);
    await db.ready();
    const bound = prepareRows(db, selection);
    const { compiled, statement, params } = bound;
    compiled.checkLock();
    if (compiled.empty) return;
    for await (const chunk of stream(db, statement, params, chunkSize)) {
      if (compiled.locks) noteChange();
      // Not `yield*`, which would await every row a second time.
      for (const row of await complete(selection, bound, chunk)) yield row;
    }
  } catch (error) {
    await failAtCaller(error);
  }
}

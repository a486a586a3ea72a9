// Look-ups by key that are made in one tick go to the database as one query.
import type { Query } from '../expressions/index.js';
import type { Fetched } from '../instances/results.js';
import { holdRead } from '../session/held.js';
import { needsOwnStatement } from '../session/observe.js';
import { ambientScope, type AmbientScope } from '../session/scope.js';
import type { Bound } from '../statements/compile.js';
import { send } from '../statements/send.js';
import { promiseOf } from '../support/maybe.js';
import {
  askedValue,
  keyLookupOf,
  ownCopy,
  readByKeys,
  sharableKey,
  visibilityOf,
  type KeyLookup,
} from './key-lookup.js';

interface Caller {
  readonly bound: Bound;
  readonly key: unknown;
  readonly visibility: string;
  resolve(result: Fetched): void;
  reject(error: unknown): void;
}

/** The callers whose statement has yet to be sent, by look-up and then by scope. */
const waiting = new WeakMap<KeyLookup, Map<AmbientScope | undefined, Caller[]>>();

async function answerTogether(lookup: KeyLookup, callers: readonly Caller[]): Promise<void> {
  try {
    const keys = callers.map(({ key }) => key);
    const byKey = await readByKeys(lookup, keys, callers[0].bound.scoped);
    const hasRepeats = new Set(keys).size < keys.length;
    for (const { key, resolve } of callers) {
      const rows = byKey.get(key) ?? [];
      resolve({ rows: hasRepeats ? ownCopy(rows) : rows });
    }
  } catch (error) {
    for (const { reject } of callers) reject(error);
  }
}

function answer(lookup: KeyLookup, callers: readonly Caller[]): void {
  const [{ bound, resolve, reject }] = callers;
  if (callers.length > 1) void answerTogether(lookup, callers);
  else promiseOf(() => send(bound)).then(resolve, reject);
}

/** Callers share a statement only with those whom the models' scopes show the same rows. */
function byVisibility(callers: readonly Caller[]): Iterable<readonly Caller[]> {
  if (callers[0].bound.scoped === undefined) return [callers];
  const groups = new Map<string, Caller[]>();
  for (const caller of callers) {
    const group = groups.get(caller.visibility);
    if (group) group.push(caller);
    else groups.set(caller.visibility, [caller]);
  }
  return groups.values();
}

function callersOf(lookup: KeyLookup, scope: AmbientScope | undefined): Caller[] {
  const byScope = waiting.get(lookup) ?? new Map<AmbientScope | undefined, Caller[]>();
  const known = byScope.get(scope);
  if (known) return known;
  const callers: Caller[] = [];
  waiting.set(lookup, byScope.set(scope, callers));
  holdRead(() => {
    byScope.delete(scope);
    for (const alike of byVisibility(callers)) answer(lookup, alike);
  });
  return callers;
}

/** The result of a `get`, shared with others like it if there are any. `undefined` if it must run by itself. */
export function mergeGet(get: Query, bound: Bound): Promise<Fetched> | undefined {
  const { db } = bound.compiled;
  if (!db.application!.mergeGets || !db.features.hasRoundTrips) return undefined;
  const lookup = keyLookupOf(get, bound.compiled);
  const scope = ambientScope();
  if (!lookup?.isExact || needsOwnStatement(db, scope)) return undefined;
  const value = askedValue(get);
  const key = typeof value === 'object' ? undefined : sharableKey(lookup, value);
  // A plugin's field may parse to an object, which no row's key would be identical to.
  if (key === undefined || typeof key === 'object') return undefined;
  const visibility = visibilityOf(bound.scoped);
  if (visibility === undefined) return undefined;
  return new Promise((resolve, reject) =>
    callersOf(lookup, scope).push({ bound, key, visibility, resolve, reject }),
  );
}

// When an instance follows a relation, the rows that its peers lead to are read too. They stay rows of the driver's,
// which no instance holds, until a peer's own `get` is answered with a copy.
import type { Field } from '../fields/index.js';
import { tokenOf } from '../instances/keys.js';
import type { Peers } from '../instances/peers.js';
import type { Fetched } from '../instances/results.js';
import type { RawRow } from '../instances/row-reader.js';
import { changeCount } from '../session/changes.js';
import { needsOwnStatement } from '../session/observe.js';
import { ambientScope, blockOf, type AmbientScope } from '../session/scope.js';
import type { ScopedRun } from '../statements/scope-answers.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { ownCopy, readByKeys, sharableKey, visibilityOf, type KeyLookup } from './key-lookup.js';

/** The milliseconds for which a row that was read ahead is used. Other programs' writes cannot be noticed. */
const LIFETIME = 5000;

interface Answers {
  /** The rows of each key that the database is known to have answered as a `get` would. */
  readonly byToken: ReadonlyMap<unknown, readonly RawRow[]>;
  /** Lets the instances that are made from them read ahead for each other in turn. */
  readonly peers: Fetched['peers'];
}

async function readAnswers(
  lookup: KeyLookup,
  keys: ReadonlyMap<unknown, unknown>,
  scoped: ScopedRun | undefined,
): Promise<Answers> {
  const byToken = await readByKeys(lookup, [...keys.values()], scoped);
  const peers = lookup.compiled.reader!.peersAmong([...byToken.values()].flat());
  const unmatched = [...keys].filter(([token]) => !byToken.has(token));
  // Under a collation, the row of 'AB' may be the answer to 'ab' too. Only the database can say that a key has none.
  const inDoubt = !lookup.isExact && unmatched.length > 0 && byToken.size > 0;
  const unmatchedKeys = unmatched.map(([, key]) => key);
  const haveNoRows = !inDoubt || (await readByKeys(lookup, unmatchedKeys, scoped)).size === 0;
  if (haveNoRows) for (const [token] of unmatched) byToken.set(token, []);
  return { byToken, peers };
}

/** One read for several keys. */
class Batch {
  answers: MaybePromise<Answers>;
  readonly #scope = ambientScope();
  readonly #visibility: string | undefined;
  readonly #changes = changeCount();
  readonly #expires = performance.now() + LIFETIME;

  constructor(
    readonly lookup: KeyLookup,
    /** By token. */
    readonly keys: ReadonlyMap<unknown, unknown>,
    scoped: ScopedRun | undefined,
  ) {
    this.#visibility = visibilityOf(scoped);
    this.answers = readAnswers(lookup, keys, scoped).then((answers) => (this.answers = answers));
  }

  /** Whether a `get` made in `scope` now would see what this saw. */
  suits(scope: AmbientScope | undefined, scoped: ScopedRun | undefined): boolean {
    if (visibilityOf(scoped) !== this.#visibility) return false;
    if (this.#changes !== changeCount() || performance.now() > this.#expires) return false;
    // While it runs, its timeout and its signal would be those of whoever joined it.
    if (this.answers instanceof Promise) return scope === this.#scope;
    const { db } = this.lookup.compiled;
    return blockOf(scope, db) === blockOf(this.#scope, db);
  }
}

/** Answers the look-ups that one set of peers makes through one relation. */
class ReadAhead {
  readonly #lookup: KeyLookup;
  readonly #keys: unknown[] = [];
  readonly #positions = new Map<unknown, number>();
  #batch: Batch | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** How many look-ups the last batch answered. The first takes every key. */
  #answered = Infinity;

  constructor(lookup: KeyLookup, values: readonly unknown[]) {
    this.#lookup = lookup;
    for (const value of values) {
      const key = sharableKey(lookup, value);
      if (key === undefined || this.#positions.has(tokenOf(key))) continue;
      this.#positions.set(tokenOf(key), this.#keys.length);
      this.#keys.push(key);
    }
  }

  answer(
    key: unknown,
    scope: AmbientScope | undefined,
    scoped: ScopedRun | undefined,
  ): MaybePromise<Fetched | undefined> {
    const token = tokenOf(key);
    const position = this.#positions.get(token);
    if (position === undefined) return undefined;
    const batch =
      this.#batch?.keys.has(token) && this.#batch.suits(scope, scoped)
        ? this.#batch
        : this.#readFrom(position, scoped);
    this.#answered++;
    return chain(batch.answers, ({ byToken, peers }) =>
      byToken.has(token) ? { rows: ownCopy(byToken.get(token)), peers } : undefined,
    );
  }

  /** Reads twice as many keys as were of use last time, so that the work stays linear however often rows are dropped. */
  #readFrom(position: number, scoped: ScopedRun | undefined): Batch {
    const size = Math.min(this.#keys.length, 2 * this.#answered);
    const keys = new Map<unknown, unknown>();
    for (let step = 0; step < size; step++) {
      const key = this.#keys[(position + step) % this.#keys.length];
      keys.set(tokenOf(key), key);
    }
    const batch = new Batch(this.#lookup, keys, scoped);
    this.#batch = batch;
    this.#answered = 0;
    // A failure is for those who have joined. The next to ask tries again.
    Promise.resolve(batch.answers).catch(() => {
      if (this.#batch === batch) this.#batch = undefined;
    });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(ReadAhead.#expire, LIFETIME, new WeakRef(this));
    this.#timer.unref?.();
    return batch;
  }

  /** Lets go of the rows, which an instance that is kept for long would otherwise keep too. */
  static #expire(reference: WeakRef<ReadAhead>): void {
    const reader = reference.deref();
    if (reader) reader.#batch = undefined;
  }
}

const readers = new WeakMap<readonly unknown[], Map<KeyLookup, ReadAhead>>();

/**
 * The result of the `get` by which an instance follows a relation from its field `from`, which holds `value`.
 * `undefined` if that `get` must run by itself.
 */
export function readAhead(
  lookup: KeyLookup,
  peers: Pick<Peers, 'valuesOf'>,
  from: Field,
  value: unknown,
  scoped: ScopedRun | undefined,
): MaybePromise<Fetched | undefined> {
  const scope = ambientScope();
  if (needsOwnStatement(lookup.compiled.db, scope) || visibilityOf(scoped) === undefined) return undefined;
  const values = peers.valuesOf(from);
  const key = sharableKey(lookup, value);
  if (values === undefined || key === undefined) return undefined;
  const byLookup = readers.get(values) ?? new Map<KeyLookup, ReadAhead>();
  const reader = byLookup.get(lookup) ?? new ReadAhead(lookup, values);
  readers.set(values, byLookup.set(lookup, reader));
  return reader.answer(key, scope, scoped);
}

import type { SessionHost } from './host.js';
import type { Block } from './session.js';
import { currentTransaction } from './transaction.js';

interface Fact<Value> {
  readonly value: Value;
  /** The block that it was read in, until that is known to have been committed. */
  block: Block | undefined;
}

const generations = new WeakMap<object, object>();

/** Empties every `DatabaseCache` of a database, whose tables may have been made anew or filled again. */
export function forgetFacts(db: object): void {
  generations.delete(db);
}

/**
 * Remembers facts about rows that do not change, for each database. What is learnt in a transaction is known only
 * there until it commits, and never after a rollback. Using the schema editor empties it.
 */
export class DatabaseCache<Key, Value> {
  #facts = new WeakMap<object, Map<Key, Fact<Value>>>();

  /** What is known, as far as the running code may know it. */
  get(db: object, key: Key): Value | undefined {
    const fact = this.#factsOf(db).get(key);
    while (fact?.block?.kept) fact.block = fact.block.kind === 'savepoint' ? fact.block.parent : undefined;
    if (!fact?.block) return fact?.value;
    for (let block = currentTransaction(db as SessionHost); block; block = block.parent)
      if (block === fact.block) return block.state === 'ended' ? undefined : fact.value;
    return undefined;
  }

  /** Notes what the running code has just read from the `DatabaseWrapper`, or written to it. */
  set(db: object, key: Key, value: Value): void {
    if (this.get(db, key) === undefined)
      this.#factsOf(db).set(key, { value, block: currentTransaction(db as SessionHost) });
  }

  /** Forgets everything, for every database. */
  clear(): void {
    this.#facts = new WeakMap();
  }

  #factsOf(db: object): Map<Key, Fact<Value>> {
    const generation = generations.get(db) ?? {};
    generations.set(db, generation);
    const facts = this.#facts.get(generation) ?? new Map<Key, Fact<Value>>();
    this.#facts.set(generation, facts);
    return facts;
  }
}

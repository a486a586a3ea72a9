import { isPlainObject } from './classes.js';
import { makeInstant, microsecondsOf } from './instant.js';
import { shareSpellings } from './json.js';

/** Deeper than any value that a field accepts, so a circular one is left for the field to refuse. */
const DEEPEST = 600;

/** A copy of a plain object. Drivers hide secrets in properties that are not enumerable, and those stay hidden. */
function copyMembers(members: Record<string, unknown>, copy: (member: unknown) => unknown): object {
  const entries = Object.entries(members);
  const copied = Object.fromEntries(entries.map(([key, member]) => [key, copy(member)]));
  const keys = Object.getOwnPropertyNames(members);
  for (const key of keys.length > entries.length ? keys : []) {
    if (Object.hasOwn(copied, key)) continue;
    Object.defineProperty(copied, key, { value: copy(members[key]), writable: true, configurable: true });
  }
  return copied;
}

/**
 * A value that later changes to `value` cannot reach: dates, bytes, URLs, lists and plain objects are copied.
 * An instance of any other class goes through `other`, and by default is kept.
 */
export function copyValue<T>(value: T, other?: (instance: object) => unknown): T {
  if (typeof value !== 'object' || value === null) return value;
  const within = new Set<object>();

  function copy(item: unknown): unknown {
    if (typeof item !== 'object' || item === null) return item;
    if (item instanceof Date) return makeInstant(item.getTime(), microsecondsOf(item));
    if (item instanceof Uint8Array) return Uint8Array.prototype.slice.call(item);
    if (!Array.isArray(item) && !isPlainObject(item)) {
      if (item.constructor === URL) return new URL(item as URL);
      return other ? other(item) : item;
    }
    if (within.has(item) || within.size > DEEPEST) return item;
    within.add(item);
    const copied = Array.isArray(item) ? item.map(copy) : copyMembers(item, copy);
    within.delete(item);
    shareSpellings(item, copied);
    return copied;
  }

  return copy(value) as T;
}

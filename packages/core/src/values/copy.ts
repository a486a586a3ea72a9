import { isPlainObject } from './classes.js';
import { makeInstant, microsecondsOf } from './instant.js';
import { shareSpellings } from './json.js';

/** Deeper than any value that a field accepts, so a circular one is left for the field to refuse. */
const DEEPEST = 600;

/**
 * A value that later changes to `value` cannot reach: dates, bytes, lists and plain objects are copied.
 * An instance of any other class goes through `other`, and by default is kept.
 */
export function copyValue<T>(value: T, other?: (instance: object) => unknown): T {
  if (typeof value !== 'object' || value === null) return value;
  const within = new Set<object>();

  function copy(item: unknown): unknown {
    if (typeof item !== 'object' || item === null) return item;
    if (item instanceof Date) return makeInstant(item.getTime(), microsecondsOf(item));
    if (item instanceof Uint8Array) return Uint8Array.prototype.slice.call(item);
    if (!Array.isArray(item) && !isPlainObject(item)) return other ? other(item) : item;
    if (within.has(item) || within.size > DEEPEST) return item;
    within.add(item);
    const copied = Array.isArray(item)
      ? item.map(copy)
      : Object.fromEntries(Object.entries(item).map(([key, part]) => [key, copy(part)]));
    within.delete(item);
    shareSpellings(item, copied);
    return copied;
  }

  return copy(value) as T;
}

/** A copy that later changes to `value` do not reach. Instances of other classes than these are shared. */
export function snapshot<T>(value: T): T {
  return typeof value === 'object' && value !== null ? (copyOf(value, new Map()) as T) : value;
}

function copyOf(value: unknown, copies: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (value instanceof Uint8Array) return value.slice();
  if (value instanceof Date) return new Date(value);
  if (copies.has(value)) return copies.get(value);
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    copies.set(value, items);
    for (const item of value) items.push(copyOf(item, copies));
    return items;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) return value;
  const copy = {};
  copies.set(value, copy);
  for (const [key, { enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    const item = copyOf((value as Record<string, unknown>)[key], copies);
    Object.defineProperty(copy, key, { value: item, enumerable, writable: true, configurable: true });
  }
  return copy;
}

import { ForeignKeyField, type Field } from '../fields/index.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { Buffer } from '../support/runtime.js';
import { formatInstant } from '../values/index.js';

/** An instance's primary key. A composite one is a list. */
export function primaryKeyOf({ pkFields }: ModelMeta, row: AnyInstance): unknown {
  return pkFields.length === 1 ? row[pkFields[0].attname] : pkFields.map(({ attname }) => row[attname]);
}

/** Sets a key. A link to a parent also sets that parent's key, which is the same value. */
export function setKey(row: AnyInstance, key: Field, value: unknown): void {
  row[key.attname] = value;
  if (key instanceof ForeignKeyField && key.parentLink) setKey(row, key.targetField, value);
}

/** Whether every part of an instance's primary key has a value. */
export function hasPrimaryKey({ pkFields }: ModelMeta, row: AnyInstance): boolean {
  return pkFields.every(({ attname }) => row[attname] !== null && row[attname] !== undefined);
}

/** A parsed key in a form that a `Map` compares as the database does. */
export function tokenOf(key: unknown): unknown {
  if (typeof key !== 'object' || key === null) return key;
  if (key instanceof Date) return formatInstant(key);
  if (key instanceof Uint8Array) return Buffer.from(key).toString('hex');
  return JSON.stringify(Array.isArray(key) ? key.map((part) => String(tokenOf(part))) : key);
}

/** The token of a key as an application may have written it: `'7'`, or a UUID in capitals. */
export function parsedToken(field: Field, key: unknown): unknown {
  return key === null || key === undefined ? null : tokenOf(field.parse(key));
}

/** The token of an instance's primary key. */
export function primaryToken({ pkFields }: ModelMeta, row: AnyInstance): unknown {
  const tokens = pkFields.map((field) => parsedToken(field, row[field.attname]));
  return tokens.length === 1 ? tokens[0] : tokenOf(tokens);
}

/** Cuts a list into pieces of at most `size`. */
export function batchesOf<T>(items: readonly T[], size: number): (readonly T[])[] {
  if (items.length <= size) return items.length === 0 ? [] : [items];
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}

/** Composite keys cannot travel as one list, so a statement takes only this many. */
const COMPOSITE_KEYS_AT_ONCE = 250;

/** Primary keys in lists that each fit one `pk__in`. */
export function keyBatches(meta: ModelMeta, keys: readonly unknown[]): (readonly unknown[])[] {
  return batchesOf(keys, meta.pkFields.length > 1 ? COMPOSITE_KEYS_AT_ONCE : Infinity);
}

// A key travels as text in ASCII without spaces, which no URL or form alters, whatever characters it has.
import { ValidationError } from '@plectrum/core';
import type { Field } from '@plectrum/core/backend';
import { fromText, toText } from './text.js';

/** Stands for empty text. A dollar sign of the key's own is escaped. */
const EMPTY = '$';

export const encodeValue = (field: Field, value: unknown): string =>
  encodeURIComponent(toText(field, value)) || EMPTY;

export const keyOf = (fields: readonly Field[], row: Record<string, unknown>): string =>
  fields.map((field) => encodeValue(field, row[field.attname])).join(',');

/** The value that an encoded one stands for, or `undefined` if the field has no such value. */
export function decodeValue(field: Field, text: string): unknown {
  // Not every database can be asked about a NUL.
  if (text.includes('%00') || text.includes('\0')) return undefined;
  try {
    return fromText(field, text === EMPTY ? '' : decodeURIComponent(text));
  } catch (error) {
    if (error instanceof ValidationError || error instanceof URIError) return undefined;
    throw error;
  }
}

/** The conditions that find the row with a key, or `undefined` if no row could have it. */
export function keyConditions(fields: readonly Field[], key: string): Record<string, unknown> | undefined {
  const parts = key.split(',');
  if (parts.length !== fields.length) return undefined;
  const values = fields.map((field, at) => decodeValue(field, parts[at]));
  if (values.includes(undefined)) return undefined;
  return Object.fromEntries(fields.map(({ attname }, at) => [attname, values[at]]));
}

/** The values of `pk` that keys stand for. Those that no row could have are left out. */
export function primaryKeysOf(fields: readonly Field[], keys: readonly string[]): unknown[] {
  return keys.flatMap((key) => {
    const values = Object.values(keyConditions(fields, key) ?? {});
    return values.length > 1 ? [values] : values;
  });
}

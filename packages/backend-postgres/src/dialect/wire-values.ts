import type { ResultColumn } from '@plectrum/core/backend';
import { InstantCell } from './cells.js';

/** One element of an array literal. */
function element(value: unknown): string {
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return arrayLiteral(value);
  const wire = wireValue(value);
  const text = typeof wire === 'string' ? wire : `\\x${wire!.toString('hex')}`;
  return text.includes('"') || text.includes('\\') ? `"${text.replace(/["\\]/g, '\\$&')}"` : `"${text}"`;
}

const LONGEST_SCANNED = 2000;

/** Whether this is a list too long for the server to go through once for each row. */
export const isLongList = (value: unknown): boolean => Array.isArray(value) && value.length > LONGEST_SCANNED;

/** An array as the server reads it from text. */
export function arrayLiteral(values: readonly unknown[]): string {
  if (values.every(Number.isSafeInteger)) return `{${JSON.stringify(values).slice(1, -1)}}`;
  let text = '{';
  for (let at = 0; at < values.length; at++)
    text += at === 0 ? element(values[at]) : `,${element(values[at])}`;
  return `${text}}`;
}

function wireValue(value: unknown): string | Buffer | null {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (Array.isArray(value)) return arrayLiteral(value);
  if (value instanceof InstantCell) return value.toJSON();
  return value instanceof Date ? value.toISOString() : JSON.stringify(value);
}

/** Parameters as the protocol carries them: text, or bytes for `bytea`. */
export function toWire(params: readonly unknown[]): unknown[] {
  return params.map(wireValue);
}

const [INFERRED, INT4, INT8] = [0, 23, 20];

/** The OID of a parameter of raw SQL, or 0 to leave it to the server. A whole number has the one that it would have if written in the text. */
export function rawType(value: unknown): number {
  if (!Number.isSafeInteger(value)) return INFERRED;
  return Math.abs(value as number) < 2 ** 31 ? INT4 : INT8;
}

/** A column as the server describes it. */
interface Described {
  readonly name: string;
  readonly dataTypeID: number;
  readonly dataTypeModifier?: number;
}

/** The `columns` of a result, from the server's description of its rows. */
export function resultColumns(fields: readonly Described[]): ResultColumn[] {
  return fields.map(({ name, dataTypeID: oid, dataTypeModifier = -1 }) => ({
    name,
    type: { oid, declared: dataTypeModifier >= 0 },
  }));
}

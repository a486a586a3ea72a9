// Oracle cannot compare, sort or merge large objects, nor mix them with other values, nor mix two character sets.
import { sql, type DatabaseOperations, type Field, type Operand, type Sql } from '@plectrum/core/backend';

/** The most bytes in a VARCHAR2 and a RAW. A longer value is bound as a temporary LOB. */
export const [LONGEST_TEXT, LONGEST_RAW] = [4000, 2000];

/** In lower case, the type that a field's `dbType` gives it here, or nothing. */
export function exactTypeOf({
  valueField: {
    options: { dbType = '' },
  },
}: Field): string {
  const given = typeof dbType === 'object' ? (dbType.oracle ?? dbType.default ?? '') : dbType;
  return given.trim().toLowerCase();
}

/** Whether a field's column is a large object, which cannot be compared, sorted or indexed. */
export function isLob(field: Field): boolean {
  const { valueField } = field;
  const exact = exactTypeOf(field);
  if (exact) return /^(n?clob|blob|json)\b/.test(exact);
  return (
    valueField.name !== '' && ['TextField', 'JSONField', 'BinaryField'].some((type) => valueField.is(type))
  );
}

/** Whether a value from the program is bound as a LOB. */
export function isLong(value: unknown): boolean {
  if (typeof value === 'string') return Buffer.byteLength(value) > LONGEST_TEXT;
  return value instanceof Uint8Array && value.length > LONGEST_RAW;
}

/** Text in the national character set, and no LOB. The server refuses one that is too long, and does not cut it. */
export const national = (text: Sql): Sql => sql`TO_NCHAR(${text})`;
export const nationalLob = (text: Sql): Sql => sql`TO_NCLOB(${text})`;

/** Text, JSON or bytes as a LOB of the one type that each of these has here. */
export function asLob(value: Operand): Sql {
  if (value.field.kind !== 'binary') return nationalLob(value);
  if (value.isValue) return value.expand((bytes) => (isLong(bytes) ? value : sql`TO_BLOB(${value})`));
  return value.isLarge ? value : sql`TO_BLOB(${value})`;
}

/** A value that may be a LOB, as one that is none. A BLOB could only be cut. */
export function narrowed(value: Operand, operations: DatabaseOperations): Sql {
  if (value.field.kind !== 'binary') return national(value);
  throw operations.notSupported('sorting or merging rows by bytes from a BinaryField, which is a LOB');
}

/** One of the values that must have one type, as the arguments of COALESCE must. */
export function branch(value: Operand, isAnyLarge: boolean): Sql {
  const { kind } = value.field;
  // A null is bound as text.
  if (kind === 'unknown' && value.isValue) return sql`NULL`;
  if (kind !== 'text' && kind !== 'json' && kind !== 'binary') return value;
  if (isAnyLarge) return asLob(value);
  return kind === 'binary' ? value : national(value);
}

/** Values in one type. */
export function alike(values: readonly Operand[]): Sql[] {
  const isAnyLarge = values.some(({ isLarge }) => isLarge);
  return values.map((value) => branch(value, isAnyLarge));
}

// How values go to and come from oracledb.
import type { Field } from '@plectrum/core/backend';
import oracledb, { type BindDefinition, type DbType, type FetchTypeResponse, type Metadata } from 'oracledb';
import { intervalText, wallClock } from '../dialect/codecs.js';
import { exactTypeOf, isLob, LONGEST_RAW, LONGEST_TEXT } from '../dialect/lobs.js';
import { inName, outName } from '../dialect/names.js';

/** The values of one run by the names of their placeholders, since a name may occur several times. */
export function byName(params: readonly unknown[]): Record<string, unknown> {
  const plain = (value: unknown): unknown => (typeof value === 'boolean' ? Number(value) : value);
  return Object.fromEntries(params.map((value, at) => [inName(at + 1), plain(value)]));
}

/** The type of a placeholder that gets each of `values` in turn. */
export function inDefinition(values: readonly unknown[]): BindDefinition {
  const sample = values.find((value) => value !== null);
  if (typeof sample === 'number' || typeof sample === 'bigint') return { type: oracledb.DB_TYPE_NUMBER };
  const size = (most: number, value: unknown): number =>
    typeof value === 'string' || Buffer.isBuffer(value) ? Math.max(most, Buffer.byteLength(value)) : most;
  const maxSize = values.reduce(size, 1);
  if (Buffer.isBuffer(sample))
    return maxSize > LONGEST_RAW ? { type: oracledb.DB_TYPE_BLOB } : { type: oracledb.DB_TYPE_RAW, maxSize };
  return maxSize > LONGEST_TEXT
    ? { type: oracledb.DB_TYPE_CLOB }
    : { type: oracledb.DB_TYPE_VARCHAR, maxSize };
}

/** The placeholders of `RETURNING INTO`. A number comes as text, since the driver would round it to a float. */
export function outDefinitions(fields: readonly Field[]): Record<string, BindDefinition> {
  const definition = (field: Field): BindDefinition => {
    if (isLob(field))
      return { type: field.kind === 'binary' ? oracledb.DB_TYPE_BLOB : oracledb.DB_TYPE_NCLOB };
    if (field.kind === 'binary' || (field.kind === 'uuid' && /^raw/.test(exactTypeOf(field))))
      return { type: oracledb.DB_TYPE_RAW, maxSize: LONGEST_RAW };
    if (field.kind === 'duration') return { type: oracledb.DB_TYPE_INTERVAL_DS };
    return {
      type: oracledb.DB_TYPE_VARCHAR,
      maxSize: field.kind === 'text' || field.kind === 'json' ? 2 * LONGEST_TEXT : 200,
    };
  };
  return Object.fromEntries(
    fields.map((field, at) => [outName(at + 1), { ...definition(field), dir: oracledb.BIND_OUT }]),
  );
}

/** The row that one run returned. Each placeholder has a list, with an item for each row written. */
export async function returnedRow(outBinds: unknown, count: number): Promise<unknown[]> {
  const row: unknown[] = [];
  for (let position = 1; position <= count; position++) {
    const [value = null] = (outBinds as Record<string, unknown[]>)[outName(position)];
    const lob = value as oracledb.Lob | null;
    row.push(typeof lob?.getData === 'function' ? await lob.getData() : value);
  }
  return row;
}

const orNull =
  <T>(convert: (value: T) => string) =>
  (value: unknown) =>
    value === null ? null : convert(value as T);

/** Asks for numbers and LOBs as text or bytes. The dates of raw SQL become the text that ours are selected as. */
export function fetchTypeHandler({ dbType }: Metadata<unknown>): FetchTypeResponse | undefined {
  const is = (...types: DbType[]): boolean => types.includes(dbType!);
  if (is(oracledb.DB_TYPE_NUMBER, oracledb.DB_TYPE_CLOB, oracledb.DB_TYPE_NCLOB, oracledb.DB_TYPE_JSON)) {
    return { type: oracledb.DB_TYPE_VARCHAR };
  }
  if (is(oracledb.DB_TYPE_BLOB)) return { type: oracledb.DB_TYPE_RAW };
  // As text, it can stand in a page's cursor.
  if (is(oracledb.DB_TYPE_INTERVAL_DS)) return { converter: orNull(intervalText) };
  if (is(oracledb.DB_TYPE_DATE, oracledb.DB_TYPE_TIMESTAMP)) return { converter: orNull(wallClock) };
  if (is(oracledb.DB_TYPE_TIMESTAMP_TZ, oracledb.DB_TYPE_TIMESTAMP_LTZ)) {
    return { converter: orNull((date: Date) => date.toISOString()) };
  }
  return undefined;
}

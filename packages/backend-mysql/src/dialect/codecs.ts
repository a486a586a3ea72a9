import { ValidationError } from '@plectrum/core';
import {
  makeInstant,
  microsecondsOf,
  normalizeTime,
  parseInstant,
  singlePrecisionCodec,
  unreadable,
  type Codec,
  type Converter,
  type DialectHost,
  type Field,
  type ResultColumn,
} from '@plectrum/core/backend';
import { isMariaDb } from './server.js';

/** A column as the protocol describes it, under the names that mysql2 gives its parts. */
export interface ColumnType {
  readonly name: string;
  readonly orgName?: string;
  readonly columnType?: number;
  readonly columnLength?: number;
  readonly decimals: number;
  readonly extendedFormat?: string;
}

/** MariaDB compares the keys and strings in JSON as they are written, so they are written as Django writes them. */
export function escapeJson(text: string): string {
  return text.replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Returns JSON text, after refusing any that nests more than `most` levels deep. */
function checkDepth(json: string, most: number): string {
  if (json.length <= 2 * most) return json;
  let [depth, isInString] = [0, false];
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') isInString = !isInString;
    else if (isInString) at += Number(character === '\\');
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > most)
      throw new ValidationError(
        `This server takes JSON of at most ${most} levels. Flatten it, or store it in a TextField.`,
      );
  }
  return json;
}

/** Some text functions, and a column with a binary collation, may give bytes. */
const text: Converter = (raw: unknown) => (raw instanceof Uint8Array ? Buffer.from(raw).toString() : raw);

const isZeroDate = (raw: unknown): boolean => typeof raw === 'string' && raw.startsWith('0000-00-00');

/** Reads dates and instants, either of which may be the zero date. */
function dateCodec(field: Field, standard: Codec): Codec {
  const { zeroDate, dbAutoNow } = field.options;
  const decode = (raw: unknown): unknown => {
    // The cell of a stamp is kept to compare with, so the instance gets a copy.
    if (raw instanceof Date) return dbAutoNow ? makeInstant(raw.getTime(), microsecondsOf(raw)) : raw;
    if (!isZeroDate(raw)) return standard.decode!(raw);
    return zeroDate
      ? null
      : unreadable(field, raw, "To read it as null, give the field null: true and zeroDate: 'read'.");
  };
  // An update that names a stamp, even with the value that it has, keeps the server from moving it.
  if (dbAutoNow) return { ...standard, decode, isExact: false, staysInPlace: true };
  if (zeroDate) return { ...standard, decode, isExact: (raw) => !isZeroDate(raw), staysInPlace: true };
  return { ...standard, decode, isExact: field.kind === 'datetime' || standard.isExact };
}

/** A BIT column gives its number as bytes. */
const bits = (raw: unknown): unknown =>
  raw instanceof Uint8Array ? BigInt(`0x${Buffer.from(raw).toString('hex')}`) : raw;

/** `type` is the field's `dbType`, if it has one. */
export function codecFor(field: Field, standard: Codec, server: DialectHost, type = ''): Codec {
  switch (field.kind) {
    case 'float':
      return /^float4?\b/.test(type) ? singlePrecisionCodec(standard) : standard;
    case 'integer':
    case 'bigint':
      return /^bit\b/.test(type) ? { ...standard, decode: (raw) => standard.decode!(bits(raw)) } : standard;
    case 'boolean':
      // An older table may keep a boolean in a BIT(1).
      return {
        ...standard,
        decode: (raw) => (raw instanceof Uint8Array ? raw.some(Boolean) : standard.decode!(raw)),
      };
    case 'date':
    case 'datetime':
      return dateCodec(field, standard);
    case 'json':
      return { encode: (json) => escapeJson(checkDepth(json, isMariaDb(server) ? 31 : 100)), decode: text };
    case 'binary':
      return {
        ...standard,
        decode: (raw) => new Uint8Array(typeof raw === 'string' ? Buffer.from(raw) : raw),
      };
    default:
      return standard;
  }
}

/** The protocol's codes for column types. */
const TYPE = { tiny: 1, timestamp: 7, bigint: 8, time: 11, datetime: 12, json: 245, decimal: 246 };

const integer: Converter = (raw: number | string) =>
  Number.isSafeInteger(Number(raw)) ? Number(raw) : BigInt(raw);

/** The driver's columns, each of which is its own type for `decoderForColumn`. */
export function columnsOf(fields: ColumnType[] | undefined): ResultColumn[] | undefined {
  return fields?.map((field) => ({ name: field.name, type: field }));
}

/** Decodes a column of raw SQL. */
export function decoderForColumn(column: ColumnType): Converter {
  if (column.extendedFormat === 'json' || column.columnType === TYPE.json)
    return (raw) => JSON.parse(text(raw) as string);
  switch (column.columnType) {
    case TYPE.tiny:
      return (raw) =>
        column.columnLength === 1 && column.orgName && (raw === 0 || raw === 1) ? raw === 1 : raw;
    case TYPE.bigint:
      return integer;
    case TYPE.decimal:
      // The sum of integers is a decimal, but it is an integer to whoever asked for it.
      return column.decimals === 0 && !column.orgName ? integer : text;
    case TYPE.datetime:
    case TYPE.timestamp:
      return (raw) => parseInstant(raw) ?? raw;
    case TYPE.time:
      return (raw) => normalizeTime(raw) ?? raw;
    default:
      return (raw) => (raw instanceof Uint8Array ? new Uint8Array(raw) : raw);
  }
}

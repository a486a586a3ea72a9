import { ValidationError } from '@plectrum/core';
import {
  normalizeTime,
  parseInstant,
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

export function codecFor(field: Field, standard: Codec, server: DialectHost): Codec {
  switch (field.kind) {
    case 'boolean':
      // An older table may keep a boolean in a BIT(1).
      return {
        ...standard,
        decode: (raw) => (raw instanceof Uint8Array ? raw.some(Boolean) : standard.decode!(raw)),
      };
    case 'datetime':
      return {
        ...standard,
        decode: (raw) => (raw instanceof Date ? raw : standard.decode!(raw)),
        isExact: true,
      };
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

// The value of any field as text that loses nothing, and back.
import { Buffer } from 'node:buffer';
import { ValidationError } from '@plectrum/core';
import { formatInstant, parseJsonWithBigints, type Field } from '@plectrum/core/backend';
import { readInstant } from './zones.js';

const DURATION = /^(-?)(?:(\d+) ?d(?:ays?)?,? ?)?(?:(\d+):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,6}))?)?)?$/;
const RANGE = /^([[(])([^,]*),([^,]*)([\])])$/;
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;
const PLAIN_KINDS = 'integer bigint float decimal boolean text date datetime time duration uuid binary'.split(
  ' ',
);

function refuse(message: string): never {
  throw new ValidationError(message);
}

/** The field of an array's items. */
export const itemField = (field: Field): Field | undefined =>
  field.valueField.options.baseField as Field | undefined;

export const isRange = ({ kind }: Field): boolean => kind.endsWith('range');

/** Whether a plugin's field holds values of its own, which are typed in the form that they are stored in. */
function isConverted({ valueField: { type }, kind }: Field): boolean {
  return PLAIN_KINDS.includes(kind) && type.toDatabase !== undefined && type.fromDatabase !== undefined;
}

function durationText(milliseconds: number): string {
  const length = Math.abs(milliseconds);
  const whole = Math.floor(length);
  const days = Math.floor(whole / 86_400_000);
  const clock = new Date(whole % 86_400_000).toISOString().slice(11, 23);
  const micro = String(Math.round((length - whole) * 1000)).padStart(3, '0');
  return `${milliseconds < 0 ? '-' : ''}${days ? `${days}d ` : ''}${(clock + micro).replace(/\.?0*$/, '')}`;
}

function readDuration(text: string): number {
  const [, sign, days, hours, minutes = 0, seconds = 0, fraction = ''] = DURATION.exec(text) ?? [];
  if (!days && !hours) refuse('Enter a length of time, such as 01:30:00 or 2d 04:00:00.');
  const whole = ((Number(days ?? 0) * 24 + Number(hours ?? 0)) * 60 + Number(minutes)) * 60 + Number(seconds);
  return (sign ? -1 : 1) * (whole * 1000 + Number(fraction.padEnd(6, '0')) / 1000);
}

function jsonText(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(jsonText).join(',')}]`;
  if (typeof value !== 'object' || value === null || 'toJSON' in value)
    return JSON.stringify(value) ?? 'null';
  return `{${Object.entries(value)
    .map(([key, item]) => `${JSON.stringify(key)}:${jsonText(item)}`)
    .join(',')}}`;
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    return refuse(`This is not valid JSON: ${(error as Error).message}.`);
  }
}

/** Indents a document without reading it, so that its numbers keep every digit. */
export function indentJson(text: string): string {
  let depth = 0;
  const line = (): string => `\n${'  '.repeat(depth)}`;
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\[\s*\]|\{\s*\}|[[\]{},:]|\s+/g, (token) => {
    if (token === '[' || token === '{') depth++;
    if (token === ']' || token === '}') depth--;
    if (token === '[' || token === '{' || token === ',') return token + line();
    if (token === ']' || token === '}') return line() + token;
    return token === ':' ? ': ' : token.trim();
  });
}

/** A value whose field is not known. */
export function plainText(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (value instanceof Date) return `${formatInstant(value).replace(' ', 'T')}Z`;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof value !== 'object') return String(value);
  return Array.isArray(value) || !value.toString || value.toString === Object.prototype.toString
    ? jsonText(value)
    : String(value);
}

/** An array's item takes one line. It is quoted where the line could be read as something else. */
function itemText(item: Field, value: unknown): string {
  if (value === null) return 'null';
  const text = toText(item, value);
  return /^$|^null$|^["\s]|\s$|[\r\n]/.test(text) ? JSON.stringify(text) : text;
}

function readItem(item: Field, line: string, timeZone: string): unknown {
  if (line === 'null') return null;
  return fromText(item, line.startsWith('"') && line.endsWith('"') ? String(readJson(line)) : line, timeZone);
}

function rangeText({ lower, upper, bounds, empty }: Record<string, unknown> & { bounds: string }): string {
  return empty ? 'empty' : `${bounds[0]}${plainText(lower)}, ${plainText(upper)}${bounds[1]}`;
}

function readRange(text: string, timeZone: string): unknown {
  if (text === 'empty') return { empty: true };
  const [, open, lower, upper, close] = RANGE.exec(text) ?? refuse('Enter a range, such as [1, 10).');
  const end = (part: string): unknown => (part.includes(':') ? readInstant(part, timeZone) : part || null);
  return { lower: end(lower.trim()), upper: end(upper.trim()), bounds: open + close };
}

/** A field's value as text. An instant is in UTC, and `null` is empty. */
export function toText(field: Field, value: unknown): string {
  if (value === null || value === undefined) return '';
  const { valueField, kind } = field;
  const stored = isConverted(field) ? valueField.type.toDatabase!(value as never, valueField) : value;
  const item = itemField(field);
  if (kind === 'json') return jsonText(stored);
  if (kind === 'duration') return durationText(stored as number);
  if (item && Array.isArray(stored)) return stored.map((each) => itemText(item, each)).join('\n');
  return isRange(field) && typeof stored === 'object' ? rangeText(stored as never) : plainText(stored);
}

function readKind(field: Field, given: string, timeZone: string): unknown {
  const text = given.trim();
  switch (field.kind) {
    case 'text':
      return given;
    case 'integer':
    case 'bigint':
      if (!/^[+-]?\d{1,30}$/.test(text)) refuse('Enter a whole number.');
      return field.kind === 'integer' && Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
    case 'float':
    case 'decimal':
      if (!/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text)) refuse('Enter a number, such as 12.5.');
      return field.kind === 'float' ? Number(text) : text;
    case 'boolean':
      return text === 'true' || (text === 'false' ? false : refuse('Choose yes or no.'));
    case 'datetime':
      return readInstant(text, timeZone);
    case 'duration':
      return readDuration(text);
    case 'binary': {
      const packed = text.replace(/\s/g, '');
      if (!BASE64.test(packed) || packed.length % 4 !== 0) refuse('Enter the bytes in base64.');
      return new Uint8Array(Buffer.from(packed, 'base64'));
    }
    case 'json': {
      const value = readJson(text);
      return field.valueField.options.bigint ? parseJsonWithBigints(text) : value;
    }
  }
  const item = itemField(field);
  if (item) {
    const lines = text.split('\n').map((line) => line.trim());
    return lines.filter(Boolean).map((line) => readItem(item, line, timeZone));
  }
  return isRange(field) ? readRange(text, timeZone) : text;
}

/** The value that a text stands for, or a `ValidationError`. */
export function fromText(field: Field, text: string, timeZone = 'UTC'): unknown {
  const { valueField } = field;
  const value = readKind(field, text, timeZone);
  if (value === null) return null;
  if (isConverted(field)) return field.parse(valueField.type.fromDatabase!(value as never, valueField));
  try {
    return field.parse(value);
  } catch (error) {
    // A plugin's own kind may take its values as text, or as the JSON that they are shown as.
    const isOwnKind = typeof value === 'string' && field.kind !== 'json' && !PLAIN_KINDS.includes(field.kind);
    if (isOwnKind && /^[[{\d-]/.test(value)) return field.parse(readJson(value));
    throw error;
  }
}

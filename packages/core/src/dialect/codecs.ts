import { DataError, describe } from '../errors/index.js';
import { shownPlaces, type Field } from '../fields/index.js';
import type { Codec, Converter } from '../sql/index.js';
import { Buffer } from '../support/runtime.js';
import {
  formatInstant,
  isDateText,
  normalizeDecimal,
  normalizeTime,
  padDecimal,
  parseInstant,
  roundDecimal,
} from '../values/index.js';

/** Throws the error for a stored value that its field cannot represent. */
export function unreadable(
  field: Field,
  value: unknown,
  cure = 'Correct the row, or the type of the field.',
): never {
  throw new DataError(`The database gave ${describe(value)} for ${field}, which cannot hold it. ${cure}`);
}

/** `Number(text)` would read blank text as 0. */
const strictNumber = (text: string): number => (text.trim() === '' ? NaN : Number(text));

/** `Number(text)`, which is slow for the short runs of digits that keys are. */
function numberFrom(text: string): number {
  if (text.length > 15 || text.length === 0) return strictNumber(text);
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return strictNumber(text);
    value = value * 10 + digit;
  }
  return value;
}

function integerDecoder(field: Field): Converter {
  const cure = field.auto
    ? 'Declare the key as BigAutoField({ primaryKey: true, bigint: true }).'
    : 'Use a BigIntegerField, as the field or as the outputField.';
  return (raw: number | bigint | string) => {
    const value = typeof raw === 'number' ? raw : typeof raw === 'string' ? numberFrom(raw) : Number(raw);
    if (Number.isSafeInteger(value)) return value;
    return unreadable(
      field,
      raw,
      Number.isInteger(value) ? `A number is exact only up to 2^53. ${cure}` : undefined,
    );
  };
}

function floatFrom(field: Field, text: string): number {
  const value = Number(text);
  if (value) return value;
  return text === 'NaN' || !Number.isNaN(strictNumber(text)) ? value : unreadable(field, text);
}

function bigintDecoder(field: Field): Converter {
  return (raw: number | bigint | string) => {
    if (typeof raw === 'bigint') return raw;
    const digits = typeof raw === 'number' && !Number.isSafeInteger(raw) ? undefined : normalizeDecimal(raw);
    return digits === undefined || digits.includes('.') ? unreadable(field, raw) : BigInt(digits);
  };
}

function decimalDecoder(field: Field): Converter {
  const places = shownPlaces(field);
  const exact = field.options.decimalPlaces !== undefined;
  const scale = 10 ** places;
  const zeros = '0'.repeat(places);
  return (raw: number | bigint | string) => {
    if (exact && places > 0) {
      if (
        typeof raw === 'string' &&
        raw.charCodeAt(raw.length - places - 1) === 46 &&
        raw.charCodeAt(0) >= 48
      )
        return raw;
      if (typeof raw === 'number' && raw >= 0 && raw * scale < 1e15) {
        // Several times faster than `toFixed`, and right whenever the number has no further places.
        const units = Math.round(raw * scale);
        const whole = Math.floor(units / scale);
        if (units / scale === raw) return `${whole}.${(zeros + (units - whole * scale)).slice(-places)}`;
      }
    }
    const decimal = normalizeDecimal(raw) ?? unreadable(field, raw);
    return exact ? roundDecimal(decimal, places) : padDecimal(decimal, places);
  };
}

/** Whether a stored decimal has no more places than its field shows. */
function hasOwnPlaces({ options: { decimalPlaces } }: Field): (raw: number | bigint | string) => boolean {
  const places = decimalPlaces ?? 0;
  const scale = 10 ** places;
  return (raw) => {
    if (typeof raw === 'number')
      return Math.abs(raw) * scale < 1e15 && Math.round(raw * scale) / scale === raw;
    if (typeof raw !== 'string') return true;
    return places === 0 ? !raw.includes('.') : raw.charCodeAt(raw.length - places - 1) === POINT;
  };
}

const POINT = '.'.charCodeAt(0);
const OWN_TIME = /^\d\d:\d\d:\d\d(?:\.(?!0{6})\d{6})?$/;
const OWN_INSTANT = /^[\d-]{10} \d\d:\d\d:\d\d(?:\.(?!0{6})\d{6})?$/;
const SHORT_FLOAT = /^(?!-0$)-?[\d.]{1,15}$/;
const OWN_UUID = /^[\da-f]{32}$/;
/** Below it, a number of milliseconds tells microseconds apart. */
const EXACT_MICROSECONDS = 2 ** 51;

/** The codec of a UUID in a column of the type `type`: as bytes, with dashes where they fit, or else as is usual. */
export function uuidCodec(field: Field, type: string, usual: Codec): Codec {
  if (!/binary|blob|raw/.test(type))
    return /\(32\)/.test(type)
      ? usual
      : { decode: usual.decode, isExact: (raw: string) => raw === usual.decode!(raw) };
  return {
    encode: (uuid: string) => Buffer.from(uuid.replaceAll('-', ''), 'hex'),
    decode: (raw: unknown) =>
      raw instanceof Uint8Array && raw.length === 16
        ? usual.decode!(Buffer.from(raw).toString('hex'))
        : unreadable(field, raw),
    isExact: true,
  };
}

/** The shortest number that single precision stores as this one: 0.15 for 0.15000000596046448. */
function shortestSingle(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** The codec of a float in a single-precision column. A value is compared as the column would store it. */
export function singlePrecisionCodec(usual: Codec): Codec {
  return {
    ...usual,
    encode: (value: number) => (Number.isFinite(Math.fround(value)) ? Math.fround(value) : value),
    decode: (raw: unknown) => shortestSingle(usual.decode!(raw) as number),
  };
}

/** The codec for a driver that has only numbers, text and bytes. Its decoders take any of those that fits. */
export function standardCodec(field: Field): Codec {
  switch (field.kind) {
    case 'integer':
      return { decode: integerDecoder(field), isExact: true };
    case 'bigint':
      return { decode: bigintDecoder(field), isExact: true };
    case 'float':
      return {
        decode: (raw: unknown) => (typeof raw === 'string' ? floatFrom(field, raw) : Number(raw)),
        isExact: (raw: unknown) =>
          typeof raw === 'number' ? Number.isFinite(raw) : SHORT_FLOAT.test(String(raw)),
      };
    case 'decimal':
      return { decode: decimalDecoder(field), isExact: hasOwnPlaces(field) };
    case 'boolean':
      return {
        encode: Number,
        decode: (raw: unknown) => raw === 1 || (raw !== 0 && Number(raw) !== 0),
        isExact: (raw: unknown) => raw === 0 || raw === 1,
      };
    case 'date':
      return {
        decode: (raw: unknown) =>
          typeof raw === 'string' && isDateText(raw.slice(0, 10)) ? raw.slice(0, 10) : unreadable(field, raw),
        isExact: (raw: string) => raw.length === 10,
      };
    case 'time':
      return {
        decode: (raw: unknown) => normalizeTime(String(raw)) ?? unreadable(field, raw),
        isExact: (raw: string) => OWN_TIME.test(raw),
      };
    case 'datetime':
      return {
        encode: formatInstant,
        decode: (raw: unknown) =>
          (typeof raw === 'string' ? parseInstant(raw) : undefined) ?? unreadable(field, raw),
        isExact: (raw: string) => OWN_INSTANT.test(raw),
      };
    case 'duration':
      return {
        encode: (milliseconds: number) =>
          BigInt(Math.trunc(milliseconds)) * 1000n + BigInt(Math.round((milliseconds % 1) * 1000)),
        decode: (microseconds: unknown) => Math.round(Number(microseconds)) / 1000,
        isExact: (raw: unknown) =>
          Number.isInteger(Number(raw)) && Math.abs(Number(raw)) < EXACT_MICROSECONDS,
      };
    case 'uuid':
      return {
        encode: (uuid: string) => uuid.replaceAll('-', ''),
        decode: (raw: string) =>
          raw.toLowerCase().replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, '$1-$2-$3-$4-$5'),
        isExact: (raw: string) => OWN_UUID.test(raw),
      };
    case 'binary':
      return {
        encode: (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength),
        decode: (bytes: Uint8Array) =>
          bytes instanceof Uint8Array ? new Uint8Array(bytes) : unreadable(field, bytes),
        isExact: true,
      };
    default:
      // Text, and JSON, which travels as its text in both directions.
      return {};
  }
}

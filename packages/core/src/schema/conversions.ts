import { RawSQL, Value } from '../expressions/index.js';
import { COMPUTED, membersOf, type Field, type ValueKind } from '../fields/index.js';
import { Cast, TruncDate, TruncDay, TruncTime } from '../functions/index.js';
import type { AnyExpression } from '../signatures/rules.js';
import { sql } from '../sql/index.js';
import { Buffer, isDeepStrictEqual } from '../support/runtime.js';
import {
  formatInstant,
  isDateText,
  makeInstant,
  microsecondsOf,
  normalizeDecimal,
  normalizeTime,
  parseInstant,
  roundDecimal,
} from '../values/index.js';

// What a value means in a field of another type. The database converts, and this is what its results are held to.
// Values here are those of a field's kind, before a plugin's `fromDatabase`.

const NUMBERS = ['integer', 'bigint', 'decimal', 'float'];
const SCALARS = [...NUMBERS, 'boolean'];
/** For each standard kind, the kinds besides itself that its values have a meaning in. */
const TARGETS: Readonly<Partial<Record<string, readonly string[]>>> = {
  ...Object.fromEntries(SCALARS.map((kind) => [kind, [...SCALARS, 'text', 'json']])),
  text: [...SCALARS, 'date', 'datetime', 'time', 'uuid', 'json', 'binary'],
  json: [...SCALARS, 'text'],
  date: ['datetime', 'text'],
  datetime: ['date', 'time', 'text'],
  time: ['text'],
  uuid: ['text'],
  binary: ['text'],
  duration: [],
};
const TRUTHS = ['1', 't', 'true', 'y', 'yes', 'on'];
const FALSEHOODS = ['0', 'f', 'false', 'n', 'no', 'off'];
const HOUR = 3_600_000;

/** Kinds of one family take the same literals. */
export const familyOf = ({ kind }: Field): string => (NUMBERS.includes(kind) ? 'number' : kind);

/** Whether values of one field have a meaning in the other. Unknown where a plugin brings the kind. */
export function isConvertible(from: Field, to: Field): boolean | undefined {
  if (!TARGETS[from.kind] || !TARGETS[to.kind]) return undefined;
  return from.kind === to.kind || TARGETS[from.kind]!.includes(to.kind);
}

const isWhole = ({ kind }: Field): boolean => kind === 'integer' || kind === 'bigint';
const placesOf = ({ options }: Field): number => options.decimalPlaces ?? Infinity;

/** Whether two fields keep their values in the same form, as far as their options say. */
function isStoredAlike(a: Field, b: Field): boolean {
  return ['dbType', 'storedAs', 'zeroDate'].every(
    (option) => JSON.stringify(a.options[option]) === JSON.stringify(b.options[option]),
  );
}

/** Whether every value of one field is, as it stands, a value of the other. Then no row needs looking at. */
export function holdsEveryValue(before: Field, after: Field): boolean {
  const [from, to] = [before.valueField, after.valueField];
  const isBuiltIn = to.type.module === undefined && !to.type.toDatabase && !to.type.fromDatabase;
  if (from.type !== to.type && !isBuiltIn) return false;
  if (!isStoredAlike(from, to)) return false;
  const [members, allowed] = [membersOf(from), membersOf(to)];
  if (allowed) return members?.every((member) => allowed.includes(member)) ?? false;
  if (isWhole(from) && isWhole(to)) {
    const [old, next] = [from, to].map(({ traits, options, kind }) => ({
      bits: Math.min(
        (traits.bits ?? 64) + Number(options.unsigned === true),
        kind === 'bigint' ? Infinity : 54,
      ),
      signed: !traits.positive && options.unsigned !== true,
    }));
    return old.bits <= next.bits && (next.signed || !old.signed);
  }
  if (from.kind !== to.kind || from.traits.address !== to.traits.address) return false;
  const [old, next] = [from, to].map((field) => {
    const { maxLength = Infinity, maxDigits = Infinity, decimalPlaces = 0 } = field.options;
    return [field.is('TextField') ? Infinity : maxLength, maxDigits - decimalPlaces, placesOf(field)];
  });
  return old.every((measure, position) => measure <= next[position]);
}

/** The zone's wall clock at an instant, as `2024-03-01 09:30:00.000001`. */
function wallClock(instant: Date, timeZone: string): string {
  return formatInstant(makeInstant(instant.getTime() + offsetAt(instant, timeZone), microsecondsOf(instant)));
}

function offsetAt(instant: Date, timeZone: string): number {
  if (timeZone === 'UTC') return 0;
  const text = instant.toLocaleDateString('en-US', { timeZone, timeZoneName: 'longOffset' });
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:([+−-])(\d+):(\d+)(?::(\d+))?)?$/.exec(text)!;
  return (sign === '+' ? 1000 : -1000) * (+hours * 3600 + +minutes * 60 + +seconds);
}

/** The present moment as a value of a date, time or datetime field. */
export function nowFor({ kind }: Field, timeZone: string): unknown {
  const now = new Date();
  const clock = wallClock(now, timeZone);
  return kind === 'date' ? clock.slice(0, 10) : kind === 'time' ? clock.slice(11) : now;
}

/** The expression that converts a column's values, if they cannot stay as they are and have a meaning. */
export function conversionOf(
  column: string,
  before: Field,
  after: Field,
  timeZone: string,
): AnyExpression | undefined {
  const [from, to] = [before.valueField, after.valueField];
  const staysAsItIs =
    (isWhole(from) && isWhole(to)) ||
    (from.kind === to.kind &&
      (to.kind === 'decimal' ? placesOf(from) <= placesOf(to) : !from.traits.address || to.traits.address));
  if (staysAsItIs || !isConvertible(from, to)) return undefined;
  const source = RawSQL(sql.raw(column), { outputField: from });
  // A cast to text of some length would cut it short.
  const cast = Cast(source, to.kind === 'text' ? COMPUTED.text : to);
  if (timeZone === 'UTC') return cast;
  if (from.kind === 'datetime' && to.kind !== 'text')
    return (to.kind === 'date' ? TruncDate : TruncTime)(source);
  if (from.kind !== 'date' || to.kind !== 'datetime') return cast;
  // The day starts where its local noon is cut down to.
  const untilNoon = 12 * HOUR - offsetAt(new Date(), timeZone);
  return TruncDay(cast.add(Value(untilNoon, { outputField: COMPUTED.duration })));
}

function asNumber(value: unknown, from: string, to: Field): unknown {
  const decimal = normalizeDecimal(typeof value === 'boolean' ? Number(value) : String(value).trim());
  if (decimal === undefined) return to.kind === 'float' && from === 'float' ? value : undefined;
  if (to.kind === 'float')
    return from === 'bigint' && BigInt(Number(decimal)) !== value ? undefined : Number(decimal);
  if (to.kind === 'decimal') return placesOf(to) === Infinity ? decimal : roundDecimal(decimal, placesOf(to));
  return from === 'text' && /\.\d*[1-9]/.test(decimal) ? undefined : BigInt(roundDecimal(decimal, 0));
}

/** A number is read from JSON as a float, so one with more digits than that has would change. */
function asJson(text: string): string | undefined {
  const decimal = normalizeDecimal(text.trim());
  const read = String(Number(text));
  const survives = decimal === undefined || (!read.includes('e') && isSameValue(decimal, read, 'decimal'));
  return survives ? text : undefined;
}

function fromText(text: string, to: Field): unknown {
  const word = text.trim().toLowerCase();
  switch (to.kind) {
    case 'boolean':
      return TRUTHS.includes(word) || (FALSEHOODS.includes(word) ? false : undefined);
    case 'date':
      return isDateText(word) ? word : undefined;
    case 'time':
      return normalizeTime(word);
    case 'datetime':
      return parseInstant(text.trim());
    case 'uuid':
      return /^[\da-f]{32}$/.test(word.replaceAll('-', '')) ? word : undefined;
    case 'binary':
      return new TextEncoder().encode(text);
    case 'json':
      return asJson(text);
    default:
      return asNumber(text, 'text', to);
  }
}

/** What a value becomes, or `undefined` if it has no meaning there. JSON is its text. */
function meaningOf(value: unknown, from: Field, to: Field, timeZone: string): unknown {
  if (from.kind === to.kind && to.kind !== 'decimal') return value;
  if (from.kind === 'text') return fromText(value as string, to);
  if (from.kind === 'datetime') {
    const clock = wallClock(value as Date, timeZone);
    return to.kind === 'date' ? clock.slice(0, 10) : clock.slice(11);
  }
  if (to.kind === 'json') return asJson(String(value));
  if (from.kind === 'json' && to.kind === 'boolean') return { true: true, false: false }[value as string];
  return to.kind === 'boolean' ? Number(value) !== 0 : asNumber(value, from.kind, to);
}

/** Whether two values of a kind are equal. */
export function isSameValue(a: unknown, b: unknown, kind: ValueKind): boolean {
  if (a === undefined || b === undefined) return false;
  if (kind === 'json') return isDeepStrictEqual(JSON.parse(a as string), JSON.parse(b as string));
  if (kind === 'datetime') return formatInstant(a as Date) === formatInstant(b as Date);
  if (kind === 'binary') return Buffer.compare(a as Uint8Array, b as Uint8Array) === 0;
  const plain = (value: unknown): string => {
    if (kind === 'decimal')
      return String(value)
        .replace(/(\.\d*?)0*$/, '$1')
        .replace(/\.$/, '');
    return kind === 'uuid' ? String(value).replaceAll('-', '') : String(value);
  };
  return plain(a) === plain(b);
}

/** Whether `result` is what `value` should become. Text is right if it leads back to the value. */
export function isConverted(
  value: unknown,
  result: unknown,
  from: Field,
  to: Field,
  timeZone: string,
): boolean {
  const leadsBack =
    (to.kind === 'text' && from.kind !== 'text') || (from.kind === 'date' && to.kind === 'datetime');
  if (leadsBack) return isSameValue(meaningOf(result, to, from, timeZone), value, from.kind);
  return isSameValue(meaningOf(value, from, to, timeZone), result, to.kind);
}

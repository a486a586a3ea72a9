// The functions that Django gives its SQLite connections. Its indexes, checks, defaults and generated columns call
// them, so nothing can be written to such a table without them. Ours use them too where one means the same.
import { DataError } from '@plectrum/core';
import { fromPython } from './patterns.js';
import { difference, shift, toLocal } from './temporal.js';
import { digest, pad, repeat, reverse } from './text.js';

type Zone = string | null | undefined;
const MILLISECONDS = { minute: 60_000, day: 86_400_000 };
const DAY = 86_400_000_000n;
const MOST_PATTERNS = 100;

/** What a zone's clock shows at a stored instant. A zone may end in an offset, as in `UTC+03:00`. */
function clockOf(value: unknown, zone: Zone, storedZone: Zone): string {
  const stored = shift('datetime', value, 0n);
  if (!zone || zone === storedZone) return stored;
  const [, name, sign, hours = '0', minutes = '0'] = /^(.*?)(?:([+-])(\d\d?):(\d\d))?$/.exec(zone)!;
  const offset =
    (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MILLISECONDS.minute * 1000;
  return toLocal(shift('datetime', stored, offset), name || 'UTC');
}

const dayOf = (clock: string): Date => new Date(`${clock.slice(0, 10)}T00:00:00Z`);
const daysLater = (day: Date, days: number): Date => new Date(day.getTime() + days * MILLISECONDS.day);
const isoWeekDay = (day: Date): number => day.getUTCDay() || 7;

function extract(part: string, value: unknown, zone?: Zone, storedZone?: Zone): bigint {
  const clock = clockOf(value, zone, storedZone);
  const [year, month, day, hour, minute, second] = clock.split(/\D/).map(Number);
  const date = dayOf(clock);
  // A week belongs to the year of its Thursday.
  const thursday = daysLater(date, 4 - isoWeekDay(date));
  const newYear = dayOf(`${thursday.toISOString().slice(0, 4)}-01-01`);
  const parts: Record<string, number> = {
    year,
    month,
    day,
    hour,
    minute,
    second,
    quarter: Math.ceil(month / 3),
    week_day: date.getUTCDay() + 1,
    iso_week_day: isoWeekDay(date),
    iso_year: thursday.getUTCFullYear(),
    week: Math.floor((thursday.getTime() - newYear.getTime()) / (7 * MILLISECONDS.day)) + 1,
  };
  if (Object.hasOwn(parts, part)) return BigInt(parts[part]);
  throw new DataError(`A date has no part '${part}'.`);
}

/** How much of `2024-03-01 09:30:00` each unit keeps. */
const KEPT: Readonly<Record<string, number>> = {
  year: 4,
  month: 7,
  day: 10,
  hour: 13,
  minute: 16,
  second: 19,
};

function truncate(unit: string, value: unknown, zone: Zone, storedZone: Zone): string {
  const clock = clockOf(value, zone, storedZone);
  const filled = (start: string): string => start + '0000-01-01 00:00:00'.slice(start.length);
  if (unit === 'week')
    return filled(
      daysLater(dayOf(clock), 1 - isoWeekDay(dayOf(clock)))
        .toISOString()
        .slice(0, 10),
    );
  if (unit === 'quarter') {
    const month = Number(clock.slice(5, 7));
    return filled(clock.slice(0, 5) + String(month - ((month - 1) % 3)).padStart(2, '0'));
  }
  if (Object.hasOwn(KEPT, unit)) return filled(clock.slice(0, KEPT[unit]));
  throw new DataError(`A date cannot be rounded to '${unit}'.`);
}

/** Arithmetic on instants and microseconds. The sum of two durations is text, as Python shows one. */
function calculate(
  written: string,
  left: string | bigint | number,
  right: string | bigint | number,
): unknown {
  const operator = written.trim();
  if (operator === '/') return Number(left) / Number(right);
  if (operator === '*')
    return typeof left === 'bigint' && typeof right === 'bigint'
      ? left * right
      : Number(left) * Number(right);
  const sign = operator === '-' ? -1n : 1n;
  if (typeof right === 'string') {
    return typeof left === 'string' ? durationText(difference(left, right)) : moved(right, 1n, BigInt(left));
  }
  const duration = BigInt(typeof right === 'number' ? Math.round(right) : right);
  return typeof left === 'string'
    ? moved(left, sign, duration)
    : durationText(BigInt(left) + sign * duration);
}

/** As in Python, a date stays one, and moves by the duration's whole days. */
function moved(value: string, sign: bigint, duration: bigint): string {
  if (value.length > 10) return shift('datetime', value, sign * duration);
  const rest = ((duration % DAY) + DAY) % DAY;
  return shift('date', value, sign * (duration - rest));
}

function durationText(microseconds: bigint): string {
  const time = shift('time', '00:00:00', microseconds);
  const days = (microseconds - difference(time, '00:00:00')) / DAY;
  return `${days ? `${days} day${days * days === 1n ? '' : 's'}, ` : ''}${time.replace(/^0/, '')}`;
}

const patterns = new Map<string, RegExp>();

function matches(pattern: string, text: unknown): bigint {
  if (!patterns.has(pattern)) {
    if (patterns.size >= MOST_PATTERNS) patterns.clear();
    try {
      patterns.set(pattern, fromPython(pattern));
    } catch (cause) {
      throw new DataError(`The pattern of REGEXP cannot be read in JavaScript. ${(cause as Error).message}`, {
        cause,
      });
    }
  }
  return BigInt(patterns.get(pattern)!.test(String(text)));
}

type Body = (...args: never[]) => unknown;

/** NULL where any of the first `count` arguments is. The zones that follow may be NULL. */
const strict =
  (body: Body, count = Infinity) =>
  (...args: unknown[]): unknown =>
    args.slice(0, count).includes(null) ? null : body(...(args as never[]));

type Zoned = [value: unknown, zone: Zone, storedZone: Zone];

/** By their names in SQL. */
export const DJANGO_FUNCTIONS = {
  django_date_extract: strict(extract, 2),
  django_datetime_extract: strict(extract, 2),
  django_time_extract: strict(extract, 2),
  django_date_trunc: strict((unit: string, ...rest: Zoned) => truncate(unit, ...rest).slice(0, 10), 2),
  django_datetime_trunc: strict(truncate, 2),
  django_time_trunc: strict((unit: string, ...rest: Zoned) => truncate(unit, ...rest).slice(11), 2),
  django_datetime_cast_date: strict((...args: Zoned) => clockOf(...args).slice(0, 10), 1),
  django_datetime_cast_time: strict((...args: Zoned) => clockOf(...args).slice(11), 1),
  django_time_diff: strict(difference),
  django_timestamp_diff: strict(difference),
  django_format_dtdelta: strict(calculate),
  regexp: strict(matches),
  bitxor: strict((left: bigint, right: bigint) => BigInt(left) ^ BigInt(right)),
  cot: strict((angle: number | bigint) => 1 / Math.tan(Number(angle))),
  lpad: strict((text: unknown, length: bigint, fill: unknown) => pad('left', text, length, fill)),
  rpad: strict((text: unknown, length: bigint, fill: unknown) => pad('right', text, length, fill)),
  repeat: strict(repeat),
  reverse: strict(reverse),
  ...Object.fromEntries(
    ['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'].map((name) => [
      name,
      strict((text: unknown) => digest(name, text)),
    ]),
  ),
};

const randomDigits = (): string => crypto.randomUUID().replaceAll('-', '');

/** The functions that give another value on each call, and so must not be registered as deterministic. */
export const SQL_RANDOM_FUNCTIONS: ReadonlyMap<string, () => unknown> = new Map<string, () => unknown>([
  ['rand', Math.random],
  ['uuidv4', randomDigits],
  ['uuidv7', () => `${Date.now().toString(16).padStart(12, '0')}7${randomDigits().slice(13)}`],
]);

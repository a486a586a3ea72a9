import { isRealDay } from './calendar.js';

class Host {
  constructor(date: Date) {
    return date;
  }
}

/** Gives a `Date` private fields, so that it carries microseconds yet prints and compares as any other. */
class Microseconds extends Host {
  readonly #extra: number;
  readonly #time: number;

  constructor(date: Date, extra: number) {
    super(date);
    this.#extra = extra;
    this.#time = date.getTime();
  }

  static of(date: Date): number {
    // A date that was changed since it was read is a new instant.
    return #extra in date && date.#time === date.getTime() ? date.#extra : 0;
  }
}

/** The microseconds (0 to 999) past the millisecond that a `Date` read from a database carries. */
export function microsecondsOf(date: Date): number {
  return Microseconds.of(date);
}

/** A `Date` that carries `microseconds` (0 to 999) past its millisecond. */
export function makeInstant(milliseconds: number, microseconds: number): Date {
  const date = new Date(milliseconds);
  if (microseconds !== 0) new Microseconds(date, microseconds);
  return date;
}

const MILLISECONDS_PER_DAY = 86_400_000;
const DAYS_PER_400_YEARS = 146_097;
/** From 0000-03-01 to 1970-01-01. Years counted from March end with the leap day. */
const DAYS_TO_EPOCH = 719_468;

function daysSinceEpoch(year: number, month: number, day: number): number {
  const y = month <= 2 ? year - 1 : year;
  const dayOfYear = (((153 * (month <= 2 ? month + 9 : month - 3) + 2) / 5) | 0) + day - 1;
  return y * 365 + ((y / 4) | 0) - ((y / 100) | 0) + ((y / 400) | 0) + dayOfYear - DAYS_TO_EPOCH;
}

/** The instant at so many seconds and microseconds into a day in UTC, or `undefined` if there is no such day. */
export function instantFromParts(
  year: number,
  month: number,
  day: number,
  seconds: number,
  microseconds: number,
): Date | undefined {
  if (!isRealDay(year, month, day)) return undefined;
  const whole = daysSinceEpoch(year, month, day) * MILLISECONDS_PER_DAY + seconds * 1000;
  return makeInstant(whole + ((microseconds / 1000) | 0), microseconds % 1000);
}

/** The two digits at `index`, or a large negative number where there are none. */
function twoDigits(text: string, index: number): number {
  const tens = text.charCodeAt(index) - 48;
  const ones = text.charCodeAt(index + 1) - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -1e6;
}

/** The seconds in an offset such as `Z`, `+02`, `-0330` or `+00:53:28` that runs from `index` to the end. */
function offsetSeconds(text: string, index: number): number {
  const sign = text[index];
  if (sign === 'Z') return index + 1 === text.length ? 0 : NaN;
  if (sign !== '+' && sign !== '-') return NaN;
  let seconds = 0;
  for (let at = index + 1, scale = 3600; at < text.length || scale === 3600; at += 2, scale /= 60) {
    if (scale < 3600 && text[at] === ':') at++;
    const part = twoDigits(text, at);
    if (part < 0 || part > (scale === 3600 ? 23 : 59) || scale < 1) return NaN;
    seconds += part * scale;
  }
  return sign === '-' ? -seconds : seconds;
}

/**
 * Reads `2024-03-01 09:30:00.123456+01`, keeping the microseconds, or gives `undefined` for other text.
 * The time, the seconds, the fraction and the offset may each be missing, and no offset means UTC.
 */
export function parseInstant(text: string): Date | undefined {
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  if (text[4] !== '-' || text[7] !== '-') return undefined;
  if (text.length === 10) return instantFromParts(year, month, day, 0, 0);

  const hasSeconds = text[16] === ':';
  const hour = twoDigits(text, 11);
  const minute = twoDigits(text, 14);
  const second = hasSeconds ? twoDigits(text, 17) : 0;
  if ((text[10] !== ' ' && text[10] !== 'T') || text[13] !== ':') return undefined;
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59) return undefined;

  let at = hasSeconds ? 19 : 16;
  let fraction = 0;
  if (hasSeconds && at < text.length && text[at] === '.') {
    for (let scale = 100_000; ++at < text.length; scale = (scale / 10) | 0) {
      const digit = text.charCodeAt(at) - 48;
      if (digit < 0 || digit > 9) break;
      fraction += digit * scale;
    }
    if (at === 20) return undefined;
  }
  const offset = at < text.length ? offsetSeconds(text, at) : 0;
  if (Number.isNaN(offset)) return undefined;
  return instantFromParts(year, month, day, hour * 3600 + minute * 60 + second - offset, fraction);
}

const [DASH, SPACE, COLON, POINT] = [45, 32, 58, 46];
const tens = (n: number): number => 48 + (((n / 10) | 0) % 10);
const ones = (n: number): number => 48 + (n % 10);

/** Writes an instant of the years 1 to 9999 in UTC: `2024-03-01 09:30:00`, with `.123456` unless it is 0. */
export function formatInstant(date: Date): string {
  // Arithmetic, because `toISOString` alone costs several times as much and bulk writes call this per row.
  const time = date.getTime();
  const days = Math.floor(time / MILLISECONDS_PER_DAY);
  const clock = (time - days * MILLISECONDS_PER_DAY) | 0;
  const era = ((days + DAYS_TO_EPOCH) / DAYS_PER_400_YEARS) | 0;
  const dayOfEra = days + DAYS_TO_EPOCH - era * DAYS_PER_400_YEARS;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + ((yearOfEra / 4) | 0) - ((yearOfEra / 100) | 0));
  const sinceMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const day = dayOfYear - (((153 * sinceMarch + 2) / 5) | 0) + 1;
  const month = sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9;
  const year = era * 400 + yearOfEra + (month <= 2 ? 1 : 0);

  const seconds = (clock / 1000) | 0;
  const [century, hour, minute, second] = [
    (year / 100) | 0,
    (seconds / 3600) | 0,
    ((seconds / 60) | 0) % 60,
    seconds % 60,
  ];
  const [milli, micro] = [clock % 1000, microsecondsOf(date)];
  // In one piece: text that is joined from parts has to be copied again before a driver can read it.
  // prettier-ignore
  const text = String.fromCharCode(
    tens(century), ones(century), tens(year), ones(year), DASH,
    tens(month), ones(month), DASH, tens(day), ones(day), SPACE,
    tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON, tens(second), ones(second), POINT,
    tens((milli / 10) | 0), tens(milli), ones(milli), tens((micro / 10) | 0), tens(micro), ones(micro),
  );
  return milli === 0 && micro === 0 ? text.slice(0, 19) : text;
}

/** Writes an instant as ISO 8601 in UTC, with its microseconds. */
export function instantToIso(date: Date): string {
  return `${formatInstant(date).replace(' ', 'T')}Z`;
}

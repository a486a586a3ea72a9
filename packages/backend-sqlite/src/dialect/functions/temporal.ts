import { DataError } from '@plectrum/core';
import { formatInstant, makeInstant, microsecondsOf, parseInstant } from '@plectrum/core/backend';

type Kind = 'date' | 'time' | 'datetime';

const DAY = 86_400_000_000n;
const FIRST = -62_135_596_800_000_000n;
const LAST = 253_402_300_799_999_999n;

const modulo = (value: bigint, base: bigint): bigint => ((value % base) + base) % base;

/** Microseconds since 1970, or since midnight for a time of day. */
function read(stored: unknown): bigint {
  const text = String(stored).trim();
  const date = parseInstant(text[2] === ':' ? `1970-01-01 ${text}` : text);
  if (date === undefined)
    throw new DataError(`${JSON.stringify(text.slice(0, 60))} is not a date or a time.`);
  return BigInt(date.getTime()) * 1000n + BigInt(microsecondsOf(date));
}

function write(kind: Kind, microseconds: bigint): string {
  const moment = kind === 'time' ? modulo(microseconds, DAY) : microseconds;
  if (moment < FIRST || moment > LAST) throw new DataError('A computed date is outside the years 1 to 9999.');
  const rest = modulo(moment, 1000n);
  const text = formatInstant(makeInstant(Number((moment - rest) / 1000n), Number(rest)));
  return kind === 'datetime' ? text : kind === 'date' ? text.slice(0, 10) : text.slice(11);
}

/** Moves a value by a duration, and gives it in the stored form of `kind`. */
export function shift(kind: Kind, value: unknown, duration: bigint | number): string {
  return write(kind, read(value) + (typeof duration === 'bigint' ? duration : BigInt(Math.round(duration))));
}

export function difference(later: unknown, earlier: unknown): bigint {
  return read(later) - read(earlier);
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** The microseconds by which a zone's clock is ahead of UTC at an instant. */
function offsetAt(zone: string, instant: bigint): bigint {
  const key = zone.toLowerCase();
  if (!formats.has(key))
    formats.set(key, new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' }));
  const text = formats.get(key)!.format(Number((instant - modulo(instant, 1000n)) / 1000n));
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:([+−-])(\d+):(\d+)(?::(\d+))?)?$/.exec(text)!;
  return BigInt((sign === '+' ? 1 : -1) * (+hours * 3600 + +minutes * 60 + +seconds)) * 1_000_000n;
}

/** What a zone's clock shows at an instant. */
export function toLocal(instant: unknown, zone: string): string {
  const moment = read(instant);
  return write('datetime', moment + offsetAt(zone, moment));
}

/** The instant at which a zone's clock shows `local`: the later of two, and after the jump if there is none. */
export function fromLocal(local: unknown, zone: string): string {
  const clock = read(local);
  const after = offsetAt(zone, clock + DAY);
  const offset = offsetAt(zone, clock - after) === after ? after : offsetAt(zone, clock - DAY);
  return write('datetime', clock - offset);
}

/** An instant as ISO 8601, for JSON. */
export function isoText(instant: unknown): string {
  const text = write('datetime', read(instant)).replace(' ', 'T');
  return `${text.includes('.') ? text.replace(/0+$/, '') : text}+00:00`;
}

import { ValidationError } from '@plectrum/core';
import {
  normalizeTime,
  parseInstant,
  unreadable,
  type Codec,
  type Converter,
  type Field,
} from '@plectrum/core/backend';

/** The day on which Django keeps a time of day, for want of a TIME type. */
export const TIME_DAY = '1900-01-01';
const DAY = 86_400_000;
/** Below it, a number of milliseconds tells microseconds apart. */
const EXACT_DAYS = 26_000;

/** An `INTERVAL DAY TO SECOND` as the driver gives it. Every part has the sign of the whole. */
interface Interval {
  days: number;
  hours: number;
  minutes: number;
  seconds: number;
  /** In nanoseconds. */
  fseconds: number;
}

const padded = (value: number, width = 2): string => String(Math.floor(value)).padStart(width, '0');

/** `-1 02:03:04.000005`, for TO_DSINTERVAL. */
export function formatInterval(milliseconds: number): string {
  const whole = Math.abs(milliseconds);
  const micro = Math.round((whole % DAY) * 1000);
  const clock = `${padded(micro / 3.6e9)}:${padded((micro / 6e7) % 60)}:${padded((micro / 1e6) % 60)}`;
  return `${milliseconds < 0 ? '-' : ''}${Math.floor(whole / DAY)} ${clock}.${padded(micro % 1e6, 6)}`;
}

/** An interval as the text that TO_DSINTERVAL takes back, to the nanosecond. */
export function intervalText({ days, hours, minutes, seconds, fseconds }: Interval): string {
  const parts = [days, hours, minutes, seconds, fseconds];
  const [day, hour, minute, second, fraction] = parts.map(Math.abs);
  const clock = [hour, minute, second].map((part) => padded(part)).join(':');
  return `${parts.some((part) => part < 0) ? '-' : ''}${day} ${clock}.${padded(fraction, 9)}`;
}

function partsOf(interval: Interval | string): Interval {
  if (typeof interval !== 'string') return interval;
  const sign = interval.startsWith('-') ? -1 : 1;
  const [days, hours, minutes, seconds, fseconds] = interval
    .match(/\d+/g)!
    .map((part) => sign * Number(part));
  return { days, hours, minutes, seconds, fseconds };
}

function millisecondsOf(interval: Interval | string): number {
  const { days, hours, minutes, seconds, fseconds } = partsOf(interval);
  return ((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1e6 + Math.round(fseconds / 1000)) / 1000;
}

/** The driver reads a DATE or a TIMESTAMP as a time on this machine's clock, which gives the stored text back. */
export function wallClock(date: Date): string {
  const day = `${padded(date.getFullYear(), 4)}-${padded(date.getMonth() + 1)}-${padded(date.getDate())}`;
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => padded(part)).join(':');
  return `${day} ${time}.${padded(date.getMilliseconds(), 3)}`;
}

/** A float is kept as a NUMBER, whose exponents have a smaller range. */
function withinRange(value: number): number {
  const [digits, exponent] = Math.abs(value).toExponential().replace('.', '').split('e');
  if (Number(exponent) < 126 && Number(exponent) - digits.length + 1 >= -130) return value;
  throw new ValidationError(
    `Oracle keeps numbers below 1e126 that have at most 130 decimal places, and ${value} is not one. Round or scale it.`,
  );
}

/** Numbers, dates and times travel as text. */
export function codecFor(field: Field, standard: Codec): Codec {
  switch (field.kind) {
    case 'float':
      return { ...standard, encode: withinRange };
    case 'time':
      return {
        encode: (time: string) => `${TIME_DAY} ${time}`,
        decode: (text: string) => normalizeTime(text.slice(11)) ?? unreadable(field, text),
      };
    case 'duration':
      return {
        encode: formatInterval,
        decode: millisecondsOf,
        isExact(interval: Interval | string) {
          const { days, fseconds } = partsOf(interval);
          return fseconds % 1000 === 0 && Math.abs(days) < EXACT_DAYS;
        },
        staysInPlace: true,
      };
    default:
      return standard;
  }
}

/** What the driver says of a result's column. */
export interface ColumnType {
  dbTypeName?: string;
  scale?: number;
}

/** Decodes a column of raw SQL. */
export function decoderForColumn({ dbTypeName = '', scale = 0 }: ColumnType): Converter | undefined {
  if (/^(DATE|TIMESTAMP)/.test(dbTypeName)) return (text: string) => parseInstant(text) ?? text;
  if (dbTypeName === 'INTERVAL DAY TO SECOND') return millisecondsOf;
  if (dbTypeName === 'RAW' || dbTypeName === 'BLOB') return (bytes: Uint8Array) => new Uint8Array(bytes);
  if (dbTypeName !== 'NUMBER') return undefined;
  // The driver writes a half as .5.
  if (scale > 0) return (text: string) => text.replace(/^(-?)\./, '$10.');
  return (text: string) =>
    Number.isSafeInteger(Number(text)) || !/^-?\d+$/.test(text) ? Number(text) : BigInt(text);
}

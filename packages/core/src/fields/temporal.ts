import { defineOptions, NO_OWN_OPTIONS } from '../signatures/options.js';
import { isDateText, normalizeTime, parseInstant } from '../values/index.js';
import { defineField } from './define.js';
import type { Field } from './field.js';
import { refuse } from './refuse.js';

type ClockOptions = {
  /** Sets the field to the present on every save. */
  autoNow?: boolean;
  /** Sets the field to the present when the row is inserted. */
  autoNowAdd?: boolean;
};

const STAMPS = defineOptions<ClockOptions>({ autoNow: true, autoNowAdd: true });
type DayOptions = ClockOptions & {
  /**
   * Reads the zero date `0000-00-00` as `null`, on a database that has one. It needs `null: true`.
   * With `'readWrite'` the column is NOT NULL, and `null` is stored as the zero date.
   */
  zeroDate?: 'read' | 'readWrite';
};

/** A form in which an instant is stored: a count since 1970, a Julian day, or text in UTC. */
export type InstantForm =
  | 'seconds'
  | 'milliseconds'
  | 'microseconds'
  | 'julianDay'
  | `YYYY-MM-DD${'T' | ' '}HH:mm:ss${'' | '.SSS' | '.SSSSSS'}${'' | 'Z' | '+00:00' | ' +00:00'}`;

type InstantOptions = DayOptions & {
  /** The form in which values are written, on a database with no type for instants. Text in any form is read. */
  storedAs?: InstantForm;
  /** Has the database set the field to the present whenever its row changes, as `ON UPDATE` does. */
  dbAutoNow?: boolean;
};

const DAY_OPTIONS = { autoNow: true, autoNowAdd: true, zeroDate: true } as const;
const INSTANT_FORM =
  /^((milli|micro)?seconds|julianDay|YYYY-MM-DD[T ]HH:mm:ss(\.SSS|\.S{6})?(Z| ?\+00:00)?)$/;

const HAS_OFFSET = /[T ].*(Z|[+-]\d\d(:?\d\d)?)$/;
const FIRST_INSTANT = -62_135_596_800_000;
const LAST_INSTANT = 253_402_300_799_999;
/** The milliseconds in a 64-bit count of microseconds. */
const LONGEST_DURATION = 2 ** 63 / 1000;

function checkStamps({ options, null: nullable }: Field): string[] {
  const { zeroDate, storedAs } = options;
  const given = [options.autoNow, options.autoNowAdd, options.default !== undefined].filter(Boolean);
  const problems = [
    given.length > 1 && 'Keep only one of autoNow, autoNowAdd and default.',
    zeroDate !== undefined &&
      !(nullable && (zeroDate === 'read' || zeroDate === 'readWrite')) &&
      "zeroDate is 'read' or 'readWrite', and needs null: true.",
    storedAs !== undefined &&
      !INSTANT_FORM.test(String(storedAs)) &&
      "storedAs is 'seconds', 'milliseconds', 'microseconds', 'julianDay', or a form of text such as 'YYYY-MM-DDTHH:mm:ss.SSSZ'.",
  ];
  return problems.filter((problem) => problem !== false);
}

/** A date, as `'2024-03-01'`. It is never an instant, so no time zone can shift it. */
export const DateField = defineField({
  name: 'DateField',
  kind: 'date',
  options: defineOptions<DayOptions>(DAY_OPTIONS),
  check: checkStamps,
  parse: (value) =>
    typeof value === 'string' && isDateText(value)
      ? value
      : refuse(value, "a real day as text, such as '2024-03-01'"),
});

/** A time of day, as `'09:30:00'`. */
export const TimeField = defineField({
  name: 'TimeField',
  kind: 'time',
  options: STAMPS,
  check: checkStamps,
  parse: (value) =>
    (typeof value === 'string' ? normalizeTime(value) : undefined) ??
    refuse(value, "a time such as '09:30:00'"),
});

/** An instant, read as a `Date`. It also takes an ISO string with an offset. */
export const DateTimeField = defineField({
  name: 'DateTimeField',
  kind: 'datetime',
  options: defineOptions<InstantOptions>({ ...DAY_OPTIONS, storedAs: true, dbAutoNow: true }),
  check: checkStamps,
  parse(value) {
    const date =
      typeof value === 'string' && value.length < 50 && HAS_OFFSET.test(value) ? parseInstant(value) : value;
    const time = date instanceof Date ? date.getTime() : NaN;
    if (time >= FIRST_INSTANT && time <= LAST_INSTANT) return date;
    return refuse(
      value,
      "a Date in the years 1 to 9999, or text with an offset such as '2024-03-01T09:30:00Z'",
    );
  },
});

/** A length of time in milliseconds, with a fraction for microseconds. */
export const DurationField = defineField({
  name: 'DurationField',
  kind: 'duration',
  options: NO_OWN_OPTIONS,
  parse(value) {
    if (typeof value !== 'number' || !(Math.abs(value) < LONGEST_DURATION))
      refuse(value, 'a number of milliseconds');
    return Number.isInteger(value) ? value : Math.round(value * 1000) / 1000;
  },
});

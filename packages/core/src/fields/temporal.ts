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
const HAS_OFFSET = /[T ].*(Z|[+-]\d\d(:?\d\d)?)$/;
const FIRST_INSTANT = -62_135_596_800_000;
const LAST_INSTANT = 253_402_300_799_999;
/** The milliseconds in a 64-bit count of microseconds. */
const LONGEST_DURATION = 2 ** 63 / 1000;

function checkStamps({ options }: Field): string[] {
  const given = [options.autoNow, options.autoNowAdd, options.default !== undefined].filter(Boolean);
  return given.length > 1 ? ['Keep only one of autoNow, autoNowAdd and default.'] : [];
}

/** A date, as `'2024-03-01'`. It is never an instant, so no time zone can shift it. */
export const DateField = defineField({
  name: 'DateField',
  kind: 'date',
  options: STAMPS,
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
  options: STAMPS,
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

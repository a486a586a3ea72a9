// The forms in which other tools store instants. See the option `storedAs`.
import { DataError } from '@plectrum/core';
import { formatInstant, makeInstant, microsecondsOf, parseInstant } from '@plectrum/core/backend';

const MICROSECONDS_IN: Readonly<Record<string, number>> = {
  seconds: 1e6,
  milliseconds: 1e3,
  microseconds: 1,
};
const JULIAN_DAY_OF_1970 = 2_440_587.5;
const DAY = 86_400_000;
const [FIRST, LAST] = [-62_135_596_800_000, 253_402_300_799_999];

function fromNumber(count: number | bigint, form: string): Date | undefined {
  // A Julian day is a float, and exact only to about a millisecond.
  if (form === 'julianDay') return new Date(Math.round((Number(count) - JULIAN_DAY_OF_1970) * DAY));
  const unit = MICROSECONDS_IN[form];
  if (unit === undefined || !Number.isFinite(Number(count))) return undefined;
  const whole = typeof count === 'bigint' ? count : Math.floor(count);
  const total = BigInt(whole) * BigInt(unit) + BigInt(Math.round((Number(count) - Number(whole)) * unit));
  const extra = ((total % 1000n) + 1000n) % 1000n;
  return makeInstant(Number((total - extra) / 1000n), Number(extra));
}

/** The instant in a cell. Text may be in any form, and a number counts in the unit of `form`. */
export function readInstant(cell: unknown, form: string): Date | undefined {
  if (typeof cell === 'string' && !/^-?\d+(\.\d+)?$/.test(cell))
    return parseInstant(cell.replace(/ (?=[+-]\d\d:?\d\d$)/, ''));
  if (typeof cell === 'object') return undefined;
  const instant = fromNumber(typeof cell === 'bigint' ? cell : Number(cell), form);
  return instant && instant.getTime() >= FIRST && instant.getTime() <= LAST ? instant : undefined;
}

function required(cell: unknown, form: string): Date {
  const instant = readInstant(cell, form);
  if (instant) return instant;
  throw new DataError(
    `A column that is stored as '${form}' holds ${String(cell)}, which is no such instant.`,
  );
}

/** A cell as the text in which instants are compared. */
export const usualForm = (cell: unknown, form: string): string => formatInstant(required(cell, form));

/** An instant in `form`. It gets a longer fraction than the form has if it would otherwise change. */
export function storedForm(cell: unknown, form: string): string | number | bigint {
  const instant = required(cell, form);
  if (form === 'julianDay') return instant.getTime() / DAY + JULIAN_DAY_OF_1970;
  const unit = MICROSECONDS_IN[form];
  if (unit !== undefined) {
    const total = BigInt(instant.getTime()) * 1000n + BigInt(microsecondsOf(instant));
    return total % BigInt(unit) === 0n ? total / BigInt(unit) : Number(total) / unit;
  }
  const [, separator, digits = '', zone] = /^YYYY-MM-DD(.)HH:mm:ss(?:\.(S+))?(.*)$/.exec(form)!;
  const [clock, micro = ''] = formatInstant(instant).split('.');
  const fraction = micro.replace(/000$/, '').padEnd(digits.length, '0');
  return `${clock.replace(' ', separator)}${fraction && `.${fraction}`}${zone}`;
}

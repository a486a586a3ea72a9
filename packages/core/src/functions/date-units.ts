import { describe, FieldError, suggest } from '../errors/index.js';
import type { Field, ValueKind } from '../fields/index.js';
import type { DatePart, TimePart } from '../signatures/columns.js';
import type { DateUnit } from '../signatures/functions.js';

const CLOCK: readonly TimePart[] = ['hour', 'minute', 'second'];
const CALENDAR: readonly DateUnit[] = ['year', 'quarter', 'month', 'week', 'day'];
const CALENDAR_PARTS: readonly DatePart[] = [...CALENDAR, 'isoYear', 'weekDay', 'isoWeekDay'];

/** The units that values of each kind have. */
export type UnitsByKind = Readonly<Partial<Record<ValueKind, readonly string[]>>>;

/** The parts that a path can take from a value, as in `published__year`. */
export const PATH_PARTS: UnitsByKind = {
  date: CALENDAR_PARTS,
  time: CLOCK,
  datetime: [...CALENDAR_PARTS, ...CLOCK],
};

/** The parts that `Extract` can take. */
export const EXTRACTED_PARTS: UnitsByKind = { ...PATH_PARTS, duration: ['day', ...CLOCK] };

/** The units that `Trunc` can round down to. */
export const TRUNCATION_UNITS: UnitsByKind = {
  date: CALENDAR,
  time: CLOCK,
  datetime: [...CALENDAR, ...CLOCK],
};

/** Throws unless a value of this type has the unit. */
export function checkUnit(name: string, field: Field, unit: unknown, known: UnitsByKind): void {
  const units = known[field.kind];
  if (!units) throw new FieldError(`${name}() takes a date or a time, not ${field.kind} (${field}).`);
  if (typeof unit === 'string' && units.includes(unit)) return;
  throw new FieldError(
    `${name}() has no unit ${describe(unit)} for a ${field.kind}. ${suggest(String(unit), units)}`,
  );
}

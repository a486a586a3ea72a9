import { describe, FieldError, suggest } from '../../errors/index.js';
import type { Options } from '../../expressions/index.js';
import { checkOutputField, COMPUTED } from '../../fields/index.js';
import { checkTimeZone } from '../../values/index.js';
import type { Term } from '../plan.js';
import type { PlanContext } from '../scope.js';
import { call } from '../terms.js';

const CLOCK = ['hour', 'minute', 'second'];
const CALENDAR = ['year', 'quarter', 'month', 'week', 'day'];
const CALENDAR_PARTS = [...CALENDAR, 'isoYear', 'weekDay', 'isoWeekDay'];

const PARTS: Readonly<Record<string, readonly string[]>> = {
  date: CALENDAR_PARTS,
  time: CLOCK,
  datetime: [...CALENDAR_PARTS, ...CLOCK],
};
const EXTRACTS: typeof PARTS = { ...PARTS, duration: ['day', ...CLOCK] };
const TRUNCATIONS: typeof PARTS = { date: CALENDAR, time: CLOCK, datetime: [...CALENDAR, ...CLOCK] };

function checkUnit(name: string, { field }: Term, unit: unknown, units: readonly string[] | undefined): void {
  if (!units) throw new FieldError(`${name}() takes a date or a time, not ${field.kind} (${field}).`);
  if (units.includes(unit as string)) return;
  throw new FieldError(
    `${name}() has no unit ${describe(unit)} for a ${field.kind}. ${suggest(String(unit), units)}`,
  );
}

/** Plans `Extract`, `Trunc`, `TruncDate` or `TruncTime`. Only an instant has a time zone. */
export function dateCall(name: string, term: Term, options: Options, context: PlanContext): Term {
  const { kind } = term.field;
  const { unit } = options;
  const zone = checkTimeZone(options.timeZone ?? context.timeZone);
  const settings = { unit, timeZone: kind === 'datetime' ? zone : undefined };
  if (name === 'Extract') {
    checkUnit(name, term, unit, EXTRACTS[kind]);
    return call(name, [term], COMPUTED.integer, settings);
  }
  if (name !== 'Trunc') {
    const wanted = name === 'TruncDate' ? 'date' : 'time';
    if (kind === wanted) return term;
    if (kind !== 'datetime') throw new FieldError(`${name}() takes a datetime, not ${kind} (${term.field}).`);
    return call(name, [term], COMPUTED[wanted], settings);
  }
  checkUnit(name, term, unit, TRUNCATIONS[kind]);
  const truncated = call(name, [term], COMPUTED[kind as 'date' | 'time' | 'datetime'], settings);
  const wanted = options.outputField === undefined ? kind : checkOutputField(options.outputField).kind;
  if (wanted === kind) return truncated;
  if (wanted !== 'date' && wanted !== 'time')
    throw new FieldError(`Trunc() cannot turn a ${kind} into a ${wanted}.`);
  return dateCall(wanted === 'date' ? 'TruncDate' : 'TruncTime', truncated, { timeZone: zone }, context);
}

/** The transforms that take a date or a time apart, for a field of this kind. */
export function datePartNames(kind: string): readonly string[] {
  return kind === 'datetime' ? [...PARTS.datetime, 'date', 'time'] : (PARTS[kind] ?? []);
}

/** Applies one of `datePartNames`. */
export function datePart(term: Term, name: string, context: PlanContext): Term {
  if (name === 'date' || name === 'time')
    return dateCall(name === 'date' ? 'TruncDate' : 'TruncTime', term, {}, context);
  return dateCall('Extract', term, { unit: name }, context);
}

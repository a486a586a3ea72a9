import {
  sql,
  type Call,
  type Operand,
  type Spelling,
  type SpellingOf,
  type SpellingOptions,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { TIME_DAY } from '../codecs.js';

type ZonedCall = Call<SpellingOptions['TruncDate']>;

const PARTS: Readonly<Record<string, string>> = { isoYear: 'IYYY', quarter: 'Q', week: 'IW' };
const UNITS: Readonly<Record<string, string>> = {
  year: 'YYYY',
  quarter: 'Q',
  month: 'MM',
  week: 'IW',
  day: 'DD',
  hour: 'HH24',
  minute: 'MI',
};
const WITHIN_DAY = ['hour', 'minute', 'second'];

export const timestamp = (value: Sql): Sql => sql`CAST(${value} AS TIMESTAMP)`;

const EPOCH = sql`TIMESTAMP '2000-01-01 00:00:00'`;

/**
 * An instant as a TIMESTAMP in UTC. In a table made elsewhere its column may be a DATE, or have a zone, which a CAST
 * would drop. For the other types this gives the same whatever the session's zone, as SYS_EXTRACT_UTC would not.
 */
export function inUtc(value: Operand): Sql {
  const { kind, valueField } = value.field;
  const mayBeColumn = kind === 'datetime' && valueField.name !== '' && !value.isValue;
  return mayBeColumn ? sql`(${EPOCH} + (${value} - ${EPOCH}))` : value;
}

/** The time of day of a timestamp, on the day on which times are kept. */
export const timeOfDay = (value: Sql): Sql =>
  sql`(TIMESTAMP '${sql.raw(TIME_DAY)} 00:00:00' + (${value} - ${timestamp(sql`TRUNC(${value})`)}))`;

/** A zone's name has been checked to be one, and is written as a literal because AT TIME ZONE needs that. */
function zoneOf({ args, options, operations }: ZonedCall): Sql | undefined {
  if (args[0].field.kind !== 'datetime' || options.timeZone === 'UTC') return undefined;
  return sql.raw(operations.literal(options.timeZone));
}

/** The argument on the clock of the call's zone. */
function local(call: ZonedCall): Sql {
  const [zone, value] = [zoneOf(call), inUtc(call.args[0])];
  return zone ? timestamp(sql`FROM_TZ(${value}, 'UTC') AT TIME ZONE ${zone}`) : value;
}

const extract: SpellingOf<'Extract'> = (call) => {
  const [unit, value] = [call.options.unit, local(call)];
  if (call.args[0].field.kind === 'duration' && unit !== 'day' && !WITHIN_DAY.includes(unit)) {
    throw call.operations.notSupported(`taking the ${unit} of a duration`);
  }
  if (PARTS[unit]) return sql`TO_NUMBER(TO_CHAR(${value}, '${sql.raw(PARTS[unit])}'))`;
  // The format D would depend on the session's territory.
  const isoWeekDay = sql`(TRUNC(${value}) - TRUNC(${value}, 'IW') + 1)`;
  if (unit === 'isoWeekDay') return isoWeekDay;
  if (unit === 'weekDay') return sql`(MOD(${isoWeekDay}, 7) + 1)`;
  const part = sql`EXTRACT(${sql.raw(unit.toUpperCase())} FROM ${value})`;
  return unit === 'second' ? sql`TRUNC(${part})` : part;
};

const truncate: SpellingOf<'Trunc'> = (call) => {
  const [value, { kind }] = [inUtc(call.args[0]), call.args[0].field];
  const { unit } = call.options;
  if (unit === 'second') {
    return kind === 'date'
      ? value
      : sql`(${value} - NUMTODSINTERVAL(MOD(EXTRACT(SECOND FROM ${value}), 1), 'SECOND'))`;
  }
  const [zone, clock] = [zoneOf(call), local(call)];
  const start = sql`TRUNC(${clock}, '${sql.raw(UNITS[unit])}')`;
  if (kind === 'date') return start;
  if (!zone) return timestamp(start);
  // Stepping back from the instant keeps apart the two hours that read the same when clocks go back.
  if (WITHIN_DAY.includes(unit)) return sql`(${value} - (${clock} - ${timestamp(start)}))`;
  return sql`SYS_EXTRACT_UTC(FROM_TZ(${timestamp(start)}, ${zone}))`;
};

const shift =
  (operator: string): Spelling =>
  ({ args: [value, duration] }) => {
    const { kind } = value.field;
    const moved = sql`(${kind === 'date' ? timestamp(value) : inUtc(value)} ${sql.raw(operator)} ${duration})`;
    return kind === 'date' ? sql`TRUNC(${moved})` : kind === 'time' ? timeOfDay(moved) : moved;
  };

/** Instants are TIMESTAMPs in UTC. */
export const TEMPORAL = {
  Extract: extract,
  Trunc: truncate,
  TruncDate: (call) => sql`TRUNC(${local(call)})`,
  TruncTime: (call) => timeOfDay(local(call)),
  Now: () => sql`SYS_EXTRACT_UTC(SYSTIMESTAMP)`,
  temporalAdd: shift('+'),
  temporalSub: shift('-'),
  // The difference of two DATEs would be a number of days.
  temporalDiff: ({ args: [later, earlier] }) =>
    sql`(${timestamp(inUtc(later))} - ${timestamp(inUtc(earlier))})`,
} satisfies Spellings;

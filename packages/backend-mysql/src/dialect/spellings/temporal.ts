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
import type { DatabaseOperations } from '../operations.js';
import { requireRightRows } from '../server.js';
import { convertible } from '../zones.js';

type ZonedCall = Call<SpellingOptions['TruncDate']>;

const PARTS: Readonly<Record<string, (value: Sql) => Sql>> = {
  // MySQL would convert what YEAR() is compared with to its type YEAR, which holds only 1901 to 2155.
  year: (value) => sql`EXTRACT(YEAR FROM ${value})`,
  isoYear: (value) => sql`(YEARWEEK(${value}, 3) DIV 100)`,
  week: (value) => sql`WEEK(${value}, 3)`,
  weekDay: (value) => sql`DAYOFWEEK(${value})`,
  isoWeekDay: (value) => sql`(WEEKDAY(${value}) + 1)`,
};
const CLOCKS: Readonly<Record<string, string>> = { hour: '%H:00:00', minute: '%H:%i:00', second: '%H:%i:%S' };
/** What follows a count of microseconds to give each part of a duration. */
const DURATION_PARTS: Readonly<Record<string, string>> = {
  day: 'DIV 86400000000',
  hour: 'DIV 3600000000 MOD 24',
  minute: 'DIV 60000000 MOD 60',
  second: 'DIV 1000000 MOD 60',
};

function zoneOf({ args, options, operations }: ZonedCall): Sql | undefined {
  if (args[0].field.kind !== 'datetime' || options.timeZone === 'UTC') return undefined;
  requireRightRows(operations.connection, '8.0.22', 'dates and times in a zone other than UTC');
  (operations as DatabaseOperations).zones.use(options.timeZone!);
  return sql`${options.timeZone}`;
}

/** The argument on the clock of the call's zone. */
function local(call: ZonedCall): Sql {
  const zone = zoneOf(call);
  return zone ? sql`CONVERT_TZ(${convertible(call.args[0])}, '+00:00', ${zone})` : call.args[0];
}

const datetime = (value: Sql): Sql => sql`CAST(${value} AS DATETIME(6))`;
/** A time of day needs some day for the functions that count. */
const moment = (value: Operand): Sql =>
  value.field.kind === 'time' ? sql`TIMESTAMP('2000-01-01', ${value})` : datetime(value);

function firstDay(unit: string, value: Sql): Sql {
  const newYear = sql`(DATE(${value}) - INTERVAL (DAYOFYEAR(${value}) - 1) DAY)`;
  if (unit === 'year') return newYear;
  if (unit === 'quarter') return sql`(${newYear} + INTERVAL (QUARTER(${value}) - 1) QUARTER)`;
  if (unit === 'month') return sql`(DATE(${value}) - INTERVAL (DAY(${value}) - 1) DAY)`;
  return unit === 'week' ? sql`(DATE(${value}) - INTERVAL WEEKDAY(${value}) DAY)` : sql`DATE(${value})`;
}

const extract: SpellingOf<'Extract'> = (call) => {
  const { unit } = call.options;
  if (call.args[0].field.kind !== 'duration') {
    return PARTS[unit]?.(local(call)) ?? sql`${sql.raw(unit.toUpperCase())}(${local(call)})`;
  }
  if (!DURATION_PARTS[unit]) throw call.operations.notSupported(`taking the ${unit} of a duration`);
  return sql`(${call.args[0]} ${sql.raw(DURATION_PARTS[unit])})`;
};

const truncate: SpellingOf<'Trunc'> = (call) => {
  const [value] = call.args;
  const { unit } = call.options;
  if (value.field.kind === 'date') return firstDay(unit, value);
  if (value.field.kind === 'time')
    return sql`CAST(TIME_FORMAT(${value}, '${sql.raw(CLOCKS[unit] ?? '00:00:00')}') AS TIME(6))`;
  const [zone, clock] = [zoneOf(call), local(call)];
  if (!CLOCKS[unit]) {
    const midnight = datetime(firstDay(unit, clock));
    return zone ? convertible(sql`CONVERT_TZ(${midnight}, ${zone}, '+00:00')`) : midnight;
  }
  const start = datetime(sql`DATE_FORMAT(${clock}, '%Y-%m-%d ${sql.raw(CLOCKS[unit])}')`);
  // Stepping back from the instant keeps apart the two hours that read the same when clocks go back.
  return zone ? sql`(${value} - INTERVAL TIMESTAMPDIFF(MICROSECOND, ${start}, ${clock}) MICROSECOND)` : start;
};

const shift =
  (operator: string): Spelling =>
  ({ args: [value, duration] }) => {
    const moved = sql`(${moment(value)} ${sql.raw(operator)} INTERVAL ${duration} MICROSECOND)`;
    return value.field.kind === 'datetime'
      ? moved
      : sql`${sql.raw(value.field.kind.toUpperCase())}(${moved})`;
  };

/** Instants are stored in UTC, and durations as microseconds. */
export const TEMPORAL = {
  Extract: extract,
  Trunc: truncate,
  TruncDate: (call) => sql`DATE(${local(call)})`,
  TruncTime: (call) => sql`TIME(${local(call)})`,
  Now: () => sql`UTC_TIMESTAMP(6)`,
  temporalAdd: shift('+'),
  temporalSub: shift('-'),
  temporalDiff: ({ args: [later, earlier] }) =>
    sql`TIMESTAMPDIFF(MICROSECOND, ${moment(earlier)}, ${moment(later)})`,
} satisfies Spellings;

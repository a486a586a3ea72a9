import {
  snakeCase,
  sql,
  type Call,
  type Spelling,
  type SpellingOf,
  type SpellingOptions,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { own } from './call.js';

type ZonedCall = Call<SpellingOptions['TruncDate']>;

/** The present instant, in its stored form. */
export const NOW = "REPLACE(STRFTIME('%Y-%m-%d %H:%M:%f000', 'now'), '.000000', '')";

/** The pattern of STRFTIME for each part of an instant. */
export const PARTS: Readonly<Record<string, string>> = {
  year: '%Y',
  isoYear: '%G',
  quarter: '%m',
  month: '%m',
  week: '%V',
  day: '%d',
  weekDay: '%w',
  isoWeekDay: '%u',
  hour: '%H',
  minute: '%M',
  second: '%S',
};
const CLOCKS: Readonly<Record<string, string>> = { hour: '%H:00:00', minute: '%H:%M:00', second: '%H:%M:%S' };
/** What follows a count of microseconds to give each part of a duration. */
const DURATION_PARTS: Readonly<Record<string, string>> = {
  day: '/ 86400000000',
  hour: '/ 3600000000 % 24',
  minute: '/ 60000000 % 60',
  second: '/ 1000000 % 60',
};

const zoneOf = ({ args, options }: ZonedCall): Sql | undefined =>
  args[0].field.kind === 'datetime' && options.timeZone !== 'UTC' ? sql`${options.timeZone}` : undefined;

/** The argument on the clock of the call's zone. */
function local(call: ZonedCall): Sql {
  const zone = zoneOf(call);
  return zone ? own('to_local', call.args[0], zone) : call.args[0];
}

const format = (pattern: string, value: Sql): Sql => sql`STRFTIME('${sql.raw(pattern)}', ${value})`;

function firstDay(unit: string, value: Sql): Sql {
  if (unit === 'week') return sql`DATE(${value}, '-6 days', 'weekday 1')`;
  if (unit === 'quarter')
    return sql`DATE(${value}, 'start of month', -((${format('%m', value)} - 1) % 3) || ' months')`;
  return unit === 'year' || unit === 'month'
    ? sql`DATE(${value}, 'start of ${sql.raw(unit)}')`
    : sql`DATE(${value})`;
}

const extract: SpellingOf<'Extract'> = (call) => {
  const { unit } = call.options;
  if (call.args[0].field.kind === 'duration') {
    if (!DURATION_PARTS[unit]) throw call.operations.notSupported(`taking the ${unit} of a duration`);
    return sql`(${call.args[0]} ${sql.raw(DURATION_PARTS[unit])})`;
  }
  const zone = zoneOf(call);
  if (zone)
    return sql`django_datetime_extract('${sql.raw(snakeCase(unit))}', ${call.args[0]}, ${zone}, 'UTC')`;
  const part = sql`CAST(${format(PARTS[unit], call.args[0])} AS INTEGER)`;
  return unit === 'quarter' ? sql`((${part} + 2) / 3)` : unit === 'weekDay' ? sql`(${part} + 1)` : part;
};

const truncate: SpellingOf<'Trunc'> = (call) => {
  const [value] = call.args;
  const { unit } = call.options;
  if (value.field.kind === 'date') return firstDay(unit, value);
  if (value.field.kind === 'time') return format(CLOCKS[unit] ?? '00:00:00', value);
  const [zone, clock] = [zoneOf(call), local(call)];
  if (!CLOCKS[unit]) {
    const midnight = sql`(${firstDay(unit, clock)} || ' 00:00:00')`;
    return zone ? own('from_local', midnight, zone) : midnight;
  }
  const start = format(`%Y-%m-%d ${CLOCKS[unit]}`, clock);
  // Stepping back from the instant keeps apart the two hours that read the same when clocks go back.
  return zone ? own('shift', 'datetime', value, own('difference', start, clock)) : start;
};

const half = (name: 'date' | 'time', call: ZonedCall): Sql =>
  sql`django_datetime_cast_${sql.raw(name)}(${call.args[0]}, ${zoneOf(call) ?? sql`'UTC'`}, 'UTC')`;

const moved =
  (operator: '+' | '-'): Spelling =>
  ({ args: [value, duration] }) => {
    const { kind } = value.field;
    if (kind === 'time') return own('shift', kind, value, operator === '+' ? duration : sql`-(${duration})`);
    // Django's function moves a bare date by whole days only.
    const start = kind === 'date' ? sql`(${value} || ' 00:00:00')` : value;
    const instant = sql`django_format_dtdelta('${sql.raw(operator)}', ${start}, ${duration})`;
    return kind === 'date' ? sql`SUBSTR(${instant}, 1, 10)` : instant;
  };

/** Dates and times are text that sorts in order, and durations are microseconds. */
export const TEMPORAL = {
  Extract: extract,
  Trunc: truncate,
  TruncDate: (call) => (zoneOf(call) ? half('date', call) : sql`DATE(${call.args[0]})`),
  TruncTime: (call) => half('time', call),
  Now: () => sql.raw(NOW),
  temporalAdd: moved('+'),
  temporalSub: moved('-'),
  temporalDiff: ({ args }) =>
    sql`django_${sql.raw(args[0].field.kind === 'time' ? 'time' : 'timestamp')}_diff(${sql.join(args)})`,
} satisfies Spellings;

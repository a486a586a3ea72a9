import {
  sql,
  type Call,
  type Spelling,
  type SpellingOf,
  type SpellingOptions,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { cast } from './types.js';

type ZonedCall = Call<SpellingOptions['TruncDate']>;

const PARTS: Readonly<Record<string, string>> = { isoYear: 'ISOYEAR', weekDay: 'DOW', isoWeekDay: 'ISODOW' };
/** What follows a count of seconds to give each part of a duration, however its days and hours were added up. */
const DURATION_PARTS: Readonly<Record<string, string>> = {
  day: '/ 86400',
  hour: '/ 3600 % 24',
  minute: '/ 60 % 60',
  second: '% 60',
};
/** PostgreSQL reads these names as abbreviations of a fixed offset, with no summer time. */
const AMBIGUOUS_ZONES: Readonly<Record<string, string>> = {
  CET: 'Europe/Brussels',
  MET: 'Europe/Brussels',
  EET: 'Europe/Athens',
  WET: 'Europe/Lisbon',
};

function zoneOf({ options }: ZonedCall): Sql {
  const name = options.timeZone!;
  if (name === 'UTC') return sql`'UTC'`;
  if (name.includes('/')) return sql`${name}`;
  const canonical = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
  return sql`${AMBIGUOUS_ZONES[canonical] ?? canonical}`;
}

/** The argument on the clock of the call's zone. The cast reads an older `timestamp` column as UTC. */
function local(call: ZonedCall): Sql {
  const [value] = call.args;
  if (value.field.kind !== 'datetime') return value;
  const { valueField } = value.field;
  const instant = valueField.name !== '' && !valueField.model.managed ? cast(value, 'timestamptz') : value;
  return sql`(${instant} AT TIME ZONE ${zoneOf(call)})`;
}

const extract: SpellingOf<'Extract'> = (call) => {
  const { unit } = call.options;
  if (call.args[0].field.kind === 'duration') {
    if (!DURATION_PARTS[unit]) throw call.operations.notSupported(`taking the ${unit} of a duration`);
    return sql`(${cast(sql`TRUNC(EXTRACT(EPOCH FROM ${call.args[0]}))`, 'bigint')} ${sql.raw(DURATION_PARTS[unit])})`;
  }
  const part = sql`EXTRACT(${sql.raw(PARTS[unit] ?? unit.toUpperCase())} FROM ${local(call)})`;
  return cast(
    unit === 'second' ? sql`FLOOR(${part})` : unit === 'weekDay' ? sql`${part} + 1` : part,
    'integer',
  );
};

const truncate: SpellingOf<'Trunc'> = (call) => {
  const [value] = call.args;
  const unit = sql.raw(`'${call.options.unit}'`);
  if (value.field.kind === 'date') return cast(sql`DATE_TRUNC(${unit}, ${cast(value, 'timestamp')})`, 'date');
  if (value.field.kind === 'time') return cast(sql`DATE_TRUNC(${unit}, ${cast(value, 'interval')})`, 'time');
  return sql`DATE_TRUNC(${unit}, ${value}, ${zoneOf(call)})`;
};

const shift =
  (operator: string): Spelling =>
  ({ args: [value, duration] }) => {
    const moved = sql`(${value} ${sql.raw(operator)} ${duration})`;
    return value.field.kind === 'date' ? cast(moved, 'date') : moved;
  };

export const TEMPORAL = {
  Extract: extract,
  Trunc: truncate,
  TruncDate: (call) => cast(local(call), 'date'),
  TruncTime: (call) => cast(local(call), 'time'),
  // CURRENT_TIMESTAMP stands still for a whole transaction.
  Now: () => sql`STATEMENT_TIMESTAMP()`,
  temporalAdd: shift('+'),
  temporalSub: shift('-'),
  temporalDiff: ({ args: [later, earlier] }) =>
    later.field.kind === 'date'
      ? sql`((${later} - ${earlier}) * INTERVAL '1 day')`
      : sql`(${later} - ${earlier})`,
} satisfies Spellings;

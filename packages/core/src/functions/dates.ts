import { FieldError } from '../errors/index.js';
import { checkOptions, type CallPlanner } from '../expressions/index.js';
import { checkOutputField, COMPUTED, computedLike, type Field } from '../fields/index.js';
import type { DateColumn, DatePart, IntegerColumn, TimeColumn, TimePart } from '../signatures/columns.js';
import type { Argument, Source, TypedExpression } from '../signatures/expressions.js';
import type { DateUnit, OutputOption, RuleOrOutput, TimeZoneOptions } from '../signatures/functions.js';
import { defineOptions } from '../signatures/options.js';
import type { SameType, Scalar } from '../signatures/rules.js';
import type { Exact } from '../signatures/utilities.js';
import { sql } from '../sql/index.js';
import { checkTimeZone } from '../values/index.js';
import { checkUnit, EXTRACTED_PARTS, TRUNCATION_UNITS } from './date-units.js';
import { defineFunction, NO_STANDARD_SQL } from './define.js';

const TIME_ZONE = defineOptions<TimeZoneOptions>({ timeZone: true });

/** The zone whose clock a call reads its argument on. Only an instant has one. */
function zoneFor({
  args,
  options,
  timeZone,
}: CallPlanner<{ field: Field }, TimeZoneOptions>): string | undefined {
  const zone = checkTimeZone(options.timeZone ?? timeZone);
  return args[0].field.kind === 'datetime' ? zone : undefined;
}

/** Plans the date or the time of an instant. A value that is one already stays as it is. */
function halfOfInstant<Planned extends { readonly field: Field }>(
  name: string,
  output: Field,
  planner: CallPlanner<Planned, TimeZoneOptions>,
): Planned {
  const [source] = planner.args;
  const { field } = source;
  const timeZone = zoneFor(planner);
  if (field.kind === output.kind) return source;
  if (field.kind === 'datetime') return planner.call(output, { options: { timeZone } });
  throw new FieldError(`${name}() takes a datetime, not ${field.kind} (${field}).`);
}

/** The present, by the database's clock. */
export const Now = defineFunction({
  name: 'Now',
  parameters: [],
  output: COMPUTED.datetime,
  sql: () => sql`CURRENT_TIMESTAMP`,
});

/** The date of an instant. */
export const TruncDate = defineFunction({
  name: 'TruncDate',
  parameters: ['any'],
  options: TIME_ZONE,
  output: COMPUTED.date,
  nulls: 'strict',
  plan: (planner) => halfOfInstant('TruncDate', COMPUTED.date, planner),
  sql: NO_STANDARD_SQL,
});

/** The time of day of an instant. */
export const TruncTime = defineFunction({
  name: 'TruncTime',
  parameters: ['any'],
  options: TIME_ZONE,
  output: COMPUTED.time,
  plan: (planner) => halfOfInstant('TruncTime', COMPUTED.time, planner),
  sql: NO_STANDARD_SQL,
});

type DateOptions = TimeZoneOptions & OutputOption;

const withUnit = (name: string) => (source: Argument, unit: string, options?: DateOptions) => [
  source,
  { ...checkOptions(`${name}()`, options, ['timeZone', 'outputField']), unit },
];

/** A part of a date, time or instant: `Extract('createdAt', 'year')`. */
export const Extract: <First extends Source, Given extends DateOptions = {}>(
  source: First,
  part: DatePart | TimePart,
  options?: Exact<Given, DateOptions>,
) => TypedExpression<RuleOrOutput<Given, Scalar<IntegerColumn>>, [First]> = defineFunction({
  name: 'Extract',
  parameters: ['any'],
  options: defineOptions<TimeZoneOptions & { unit: string }>({ unit: true, timeZone: true }),
  read: withUnit('Extract'),
  nulls: 'strict',
  plan(planner) {
    const { unit } = planner.options;
    checkUnit('Extract', planner.args[0].field, unit, EXTRACTED_PARTS);
    return planner.call(COMPUTED.integer, { options: { unit, timeZone: zoneFor(planner) } });
  },
  sql: NO_STANDARD_SQL,
});

type TruncRule<Unit> = Unit extends 'date'
  ? Scalar<DateColumn>
  : Unit extends 'time'
    ? Scalar<TimeColumn>
    : SameType;

/** A date, time or instant rounded down: `Trunc('createdAt', 'month')`. */
export const Trunc: <
  First extends Source,
  Unit extends DateUnit | TimePart | 'date' | 'time',
  Given extends DateOptions = {},
>(
  source: First,
  unit: Unit,
  options?: Exact<Given, DateOptions>,
) => TypedExpression<RuleOrOutput<Given, TruncRule<Unit>>, [First]> = defineFunction({
  name: 'Trunc',
  parameters: ['any'],
  options: defineOptions<DateOptions & { unit: string }>({ unit: true, timeZone: true, outputField: true }),
  read: withUnit('Trunc'),
  nulls: 'strict',
  plan(planner) {
    const { args, options, apply, call } = planner;
    const { unit, outputField } = options;
    const { field } = args[0];
    const timeZone = zoneFor(planner);
    const halves = { date: TruncDate, time: TruncTime };
    if (unit === 'date' || unit === 'time') return apply(halves[unit], args, { timeZone });

    checkUnit('Trunc', field, unit, TRUNCATION_UNITS);
    const truncated = call(computedLike(field), { options: { unit, timeZone } });
    const wanted = outputField === undefined ? field.kind : checkOutputField(outputField).kind;
    if (wanted === field.kind) return truncated;
    if (wanted === 'date') return apply(halves.date, [truncated], { timeZone });
    if (wanted === 'time') return apply(halves.time, [truncated], { timeZone });
    throw new FieldError(`Trunc() cannot turn a ${field.kind} into a ${wanted}.`);
  },
  sql: NO_STANDARD_SQL,
});

// Other ways to write what operators, `Extract` and `Trunc` do. Databases need no SQL of their own for these.
import {
  checkOptions,
  made,
  node,
  sourceNode,
  trailingOptions,
  typedNode,
  type OperatorName,
} from '../expressions/index.js';
import { COMPUTED } from '../fields/index.js';
import type { Arithmetic, Real } from '../signatures/arithmetic.js';
import type { Column, DatePart, IntegerColumn, Json, JsonPaths, TimePart } from '../signatures/columns.js';
import type { Argument, Constant } from '../signatures/expressions.js';
import type { DateUnit, FunctionOf, FunctionOfOne, TimeZoneOptions } from '../signatures/functions.js';
import type { SameType, Scalar } from '../signatures/rules.js';
import { wrongCount, type ExpressionFactory } from './calls.js';
import { Extract, Trunc } from './dates.js';

function operatorFunction(name: string, operator: OperatorName): ExpressionFactory {
  const where = `${name}()`;
  return (...written) => {
    const [sources, { outputField }] = trailingOptions(where, written, ['outputField']);
    if (sources.length !== 2) throw wrongCount(where, 2, 2, sources.length);
    const args = [sourceNode(sources[0], where), sourceNode(sources[1], where)] as const;
    return made(name, written, typedNode(node('operator', { name: operator, args }), outputField));
  };
}

/** `Mod(dividend, divisor)`: the remainder. */
export const Mod: FunctionOf<Arithmetic, [dividend: Argument, divisor: Argument]> = operatorFunction(
  'Mod',
  'mod',
);
/** `Power(base, exponent)`: the base to the power of the exponent. */
export const Power: FunctionOf<Real, [base: Argument, exponent: Argument]> = operatorFunction('Power', 'pow');

function withFixedUnit<Unit>(
  name: string,
  general: (source: never, unit: Unit, options: never) => unknown,
  unit: Unit,
): ExpressionFactory {
  return (source, options) => {
    checkOptions(`${name}()`, options as object | undefined, ['timeZone', 'outputField']);
    return made(name, [source, options], sourceNode(general(source as never, unit, options as never), name));
  };
}

const extracting = (
  name: string,
  part: DatePart | TimePart,
): FunctionOfOne<Scalar<IntegerColumn>, TimeZoneOptions> => withFixedUnit(name, Extract, part);
const truncating = (name: string, unit: DateUnit | TimePart): FunctionOfOne<SameType, TimeZoneOptions> =>
  withFixedUnit(name, Trunc, unit);

/** The year. */
export const ExtractYear = extracting('ExtractYear', 'year');
/** The year that the ISO 8601 week belongs to. */
export const ExtractIsoYear = extracting('ExtractIsoYear', 'isoYear');
/** The quarter, from 1 to 4. */
export const ExtractQuarter = extracting('ExtractQuarter', 'quarter');
/** The month, from 1 to 12. */
export const ExtractMonth = extracting('ExtractMonth', 'month');
/** The ISO 8601 week, from 1 to 53. */
export const ExtractWeek = extracting('ExtractWeek', 'week');
/** The day of the month. */
export const ExtractDay = extracting('ExtractDay', 'day');
/** The day of the week, from 1 for Sunday to 7 for Saturday. */
export const ExtractWeekDay = extracting('ExtractWeekDay', 'weekDay');
/** The day of the week, from 1 for Monday to 7 for Sunday. */
export const ExtractIsoWeekDay = extracting('ExtractIsoWeekDay', 'isoWeekDay');
/** The hour, from 0 to 23. */
export const ExtractHour = extracting('ExtractHour', 'hour');
/** The minute. */
export const ExtractMinute = extracting('ExtractMinute', 'minute');
/** The whole seconds. */
export const ExtractSecond = extracting('ExtractSecond', 'second');

/** The start of the year. */
export const TruncYear = truncating('TruncYear', 'year');
/** The start of the quarter. */
export const TruncQuarter = truncating('TruncQuarter', 'quarter');
/** The start of the month. */
export const TruncMonth = truncating('TruncMonth', 'month');
/** The start of the week, which is a Monday. */
export const TruncWeek = truncating('TruncWeek', 'week');
/** The start of the day. */
export const TruncDay = truncating('TruncDay', 'day');
/** The start of the hour. */
export const TruncHour = truncating('TruncHour', 'hour');
/** The start of the minute. */
export const TruncMinute = truncating('TruncMinute', 'minute');
/** The start of the second. */
export const TruncSecond = truncating('TruncSecond', 'second');

/** JSON's own `null`, to store or to compare with. A plain `null` is SQL's wherever the column can hold that. */
export const JSONNull = (): Constant<Column<null, JsonPaths<Json>>> =>
  made('JSONNull', [], typedNode(node('value', { value: null }), COMPUTED.json));

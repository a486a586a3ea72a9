import type { Options } from '../sql/index.js';
import { made, typedNode } from './basic.js';
import { functionFactory } from './calls.js';
import { checkOptions, sourceNode, type Expression } from './expression.js';
import { node } from './node.js';

type DateFunction = (source: unknown, options?: Options) => Expression;

function dateCall(
  name: string,
  args: unknown[],
  operation: string,
  unit: unknown,
  options?: Options,
): Expression {
  const { timeZone, outputField } = checkOptions(`${name}()`, options, ['timeZone', 'outputField']);
  const operands = [sourceNode(args[0], `${name}()`)];
  // For Trunc the output's type picks the SQL; for the others it only describes the result.
  if (operation === 'Trunc')
    return made(name, args, node('call', operation, operands, { unit, timeZone, outputField }));
  return made(name, args, typedNode(node('call', operation, operands, { unit, timeZone }), outputField));
}

function dateFunction(name: string, operation: string, unit?: string): DateFunction {
  return (source, options) => dateCall(name, [source, options], operation, unit, options);
}

export function Extract(source: unknown, unit: string, options?: Options): Expression {
  return dateCall('Extract', [source, unit, options], 'Extract', unit, options);
}

export function Trunc(source: unknown, unit: string, options?: Options): Expression {
  return dateCall('Trunc', [source, unit, options], 'Trunc', unit, options);
}

export const Now = functionFactory('Now', { arity: 0 });
export const TruncDate = dateFunction('TruncDate', 'TruncDate');
export const TruncTime = dateFunction('TruncTime', 'TruncTime');
export const ExtractYear = dateFunction('ExtractYear', 'Extract', 'year');
export const ExtractIsoYear = dateFunction('ExtractIsoYear', 'Extract', 'isoYear');
export const ExtractQuarter = dateFunction('ExtractQuarter', 'Extract', 'quarter');
export const ExtractMonth = dateFunction('ExtractMonth', 'Extract', 'month');
export const ExtractWeek = dateFunction('ExtractWeek', 'Extract', 'week');
export const ExtractDay = dateFunction('ExtractDay', 'Extract', 'day');
export const ExtractWeekDay = dateFunction('ExtractWeekDay', 'Extract', 'weekDay');
export const ExtractIsoWeekDay = dateFunction('ExtractIsoWeekDay', 'Extract', 'isoWeekDay');
export const ExtractHour = dateFunction('ExtractHour', 'Extract', 'hour');
export const ExtractMinute = dateFunction('ExtractMinute', 'Extract', 'minute');
export const ExtractSecond = dateFunction('ExtractSecond', 'Extract', 'second');
export const TruncYear = dateFunction('TruncYear', 'Trunc', 'year');
export const TruncQuarter = dateFunction('TruncQuarter', 'Trunc', 'quarter');
export const TruncMonth = dateFunction('TruncMonth', 'Trunc', 'month');
export const TruncWeek = dateFunction('TruncWeek', 'Trunc', 'week');
export const TruncDay = dateFunction('TruncDay', 'Trunc', 'day');
export const TruncHour = dateFunction('TruncHour', 'Trunc', 'hour');
export const TruncMinute = dateFunction('TruncMinute', 'Trunc', 'minute');
export const TruncSecond = dateFunction('TruncSecond', 'Trunc', 'second');

import { checkOutputField } from '../fields/index.js';
import type { Fallback } from '../signatures/arithmetic.js';
import type { Argument, Output, OutputField, TypedExpression } from '../signatures/expressions.js';
import { defineOptions } from '../signatures/options.js';
import type { OneOf, Scalar } from '../signatures/rules.js';
import { sqlCast, sqlFunction } from '../sql/index.js';
import { isPlainObject } from '../values/index.js';
import { defineFunction, defineResult } from './define.js';

const TWO_OR_MORE = ['alike', 'alike', { takes: 'alike', repeats: true }] as const;
const FIRST_PRESENT = defineResult<Fallback>(([common]) => common);

/** The first argument that is not null. */
export const Coalesce = defineFunction({
  name: 'Coalesce',
  parameters: TWO_OR_MORE,
  output: FIRST_PRESENT,
  sql: sqlFunction('COALESCE'),
});

/** The greatest of the arguments that are not null. */
export const Greatest = defineFunction({
  name: 'Greatest',
  parameters: TWO_OR_MORE,
  output: FIRST_PRESENT,
  sql: sqlFunction('GREATEST'),
});

/** The least of the arguments that are not null. */
export const Least = defineFunction({
  name: 'Least',
  parameters: TWO_OR_MORE,
  output: FIRST_PRESENT,
  sql: sqlFunction('LEAST'),
});

/** The first argument, or `null` where it equals the second. */
export const NullIf = defineFunction({
  name: 'NullIf',
  parameters: ['alike', 'alike'],
  output: defineResult<OneOf<null>>(([common]) => common),
  sql: sqlFunction('NULLIF'),
});

/** Converts a value to the type of a field: `Cast('pages', FloatField())`. */
export const Cast: <First extends Argument, Declaration extends OutputField>(
  source: First,
  outputField: Declaration | { outputField: Declaration },
) => TypedExpression<Scalar<Output<Declaration>>, [First]> = defineFunction({
  name: 'Cast',
  parameters: ['any'],
  options: defineOptions<{ outputField?: unknown }>({ outputField: true }),
  read: (source: Argument, type: object) => [source, isPlainObject(type) ? type : { outputField: type }],
  plan({ args: [source], options, call, value, isNull }) {
    const field = checkOutputField(options.outputField);
    return call(field, { args: [isNull(source) ? value(null, field) : source], options: {} });
  },
  sql: sqlCast,
});

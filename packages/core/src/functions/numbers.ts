import { FieldError } from '../errors/index.js';
import { checkCount, trailingOptions } from '../expressions/index.js';
import { COMPUTED, computedDecimal, POSITION } from '../fields/index.js';
import type { Real } from '../signatures/arithmetic.js';
import type { Argument, Source } from '../signatures/expressions.js';
import type { FunctionOf, FunctionOfOne } from '../signatures/functions.js';
import { defineOptions } from '../signatures/options.js';
import type { AnyExpression, SameType } from '../signatures/rules.js';
import { sqlFunction } from '../sql/index.js';
import { defineFunction, defineResult } from './define.js';

const WHOLE = defineResult<SameType>(([number]) =>
  number.kind === 'decimal' ? computedDecimal(0, true) : number,
);

const REAL = defineResult<Real>((numbers) => {
  const kinds = numbers.map(({ kind }) => kind);
  return kinds.includes('decimal') && !kinds.includes('float') ? COMPUTED.decimal : COMPUTED.float;
});

/** The absolute value. */
export const Abs = defineFunction({
  name: 'Abs',
  parameters: ['number'],
  sql: sqlFunction('ABS'),
});

/** The least whole number that is not below the value. */
export const Ceil = defineFunction({
  name: 'Ceil',
  parameters: ['number'],
  output: WHOLE,
  sql: sqlFunction('CEIL'),
});

/** The greatest whole number that is not above the value. */
export const Floor = defineFunction({
  name: 'Floor',
  parameters: ['number'],
  output: WHOLE,
  sql: sqlFunction('FLOOR'),
});

/** -1, 0 or 1. */
export const Sign = defineFunction({
  name: 'Sign',
  parameters: ['number'],
  output: WHOLE,
  sql: sqlFunction('SIGN'),
});

/** More places than any database keeps after the point. */
const MOST_PLACES = 16_383;

/** `Round(number, precision?)`: the value rounded to that many places, by default none. */
export const Round: FunctionOf<SameType, [source: Argument, precision: Source | number]> &
  FunctionOfOne<SameType, { precision?: number | AnyExpression }> = defineFunction({
  name: 'Round',
  parameters: ['number', { takes: 'integer', optional: true }],
  options: defineOptions<{ precision?: number }>({ precision: true }),
  read(...written: unknown[]) {
    const [[source, second], given] = trailingOptions('Round()', written, ['precision', 'outputField']);
    const { outputField } = given;
    const precision = second ?? given.precision ?? 0;
    // A fixed precision decides the places of a decimal result, so it belongs to the shape.
    return Number.isSafeInteger(precision)
      ? [source, { precision, outputField }]
      : [source, precision, { outputField }];
  },
  check({ precision = 0 }) {
    if (Math.abs(checkCount('The precision of Round()', precision)) > MOST_PLACES)
      throw new FieldError(`The precision of Round() is at most ${MOST_PLACES} places, not ${precision}.`);
  },
  plan({ args: [number, places], options: { precision = 0 }, call, value }) {
    const decimal = places ? COMPUTED.decimal : computedDecimal(Math.max(precision, 0), true);
    const args = [number, places ?? value(precision, POSITION)];
    return call(number.field.kind === 'decimal' ? decimal : number.field, { args });
  },
  sql: sqlFunction('ROUND'),
});

/** The arccosine, in radians. */
export const ACos = defineFunction({
  name: 'ACos',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('ACOS'),
});

/** The arcsine, in radians. */
export const ASin = defineFunction({
  name: 'ASin',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('ASIN'),
});

/** The arctangent, in radians. */
export const ATan = defineFunction({
  name: 'ATan',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('ATAN'),
});

/** The cosine of an angle in radians. */
export const Cos = defineFunction({
  name: 'Cos',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('COS'),
});

/** The cotangent of an angle in radians. */
export const Cot = defineFunction({
  name: 'Cot',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('COT'),
});

/** The sine of an angle in radians. */
export const Sin = defineFunction({
  name: 'Sin',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('SIN'),
});

/** The tangent of an angle in radians. */
export const Tan = defineFunction({
  name: 'Tan',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('TAN'),
});

/** Radians as degrees. */
export const Degrees = defineFunction({
  name: 'Degrees',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('DEGREES'),
});

/** Degrees as radians. */
export const Radians = defineFunction({
  name: 'Radians',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('RADIANS'),
});

/** e to the power of the value. */
export const Exp = defineFunction({
  name: 'Exp',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('EXP'),
});

/** The natural logarithm. */
export const Ln = defineFunction({
  name: 'Ln',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('LN'),
});

/** The square root. */
export const Sqrt = defineFunction({
  name: 'Sqrt',
  parameters: ['number'],
  output: REAL,
  sql: sqlFunction('SQRT'),
});

/** `ATan2(y, x)`: the arctangent of `y / x`, in radians. */
export const ATan2 = defineFunction({
  name: 'ATan2',
  parameters: ['number', 'number'],
  output: REAL,
  sql: sqlFunction('ATAN2'),
});

/** `Log(base, value)`: the logarithm to a base. */
export const Log = defineFunction({
  name: 'Log',
  parameters: ['number', 'number'],
  output: REAL,
  sql: sqlFunction('LOG'),
});

/** The number π. */
export const Pi = defineFunction({
  name: 'Pi',
  parameters: [],
  output: COMPUTED.float,
  sql: sqlFunction('PI'),
});

/** A random number from 0 up to but not including 1. */
export const Random = defineFunction({
  name: 'Random',
  parameters: [],
  output: COMPUTED.float,
  sql: sqlFunction('RANDOM'),
});

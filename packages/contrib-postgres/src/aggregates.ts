import {
  FieldError,
  type Always,
  type ArgumentColumn,
  type ArgumentValue,
  type Column,
  type ExpressionNode,
  type Json,
  type JsonPaths,
  type Rule,
} from '@plectrum/core';
import {
  COMPUTED,
  defineAggregate,
  defineOptions,
  defineResult,
  sql,
  sqlAggregate,
  type Spelling,
} from '@plectrum/core/backend';
import { arrayOf, type ArrayLookups } from './array-field.js';
import { castTo, MODULE, onPostgres } from './shared.js';

const OF_ONE = { module: MODULE, hasDefaultAlias: false, parameters: ['any'] } as const;
const COLLECTING = { ...OF_ONE, clauses: ['distinct', 'default', 'ordering'] } as const;
const LOGICAL = { ...OF_ONE, ignoresRepeats: true, output: COMPUTED.boolean } as const;
const OF_PAIRS = { ...OF_ONE, parameters: ['any', 'any'], output: COMPUTED.float } as const;

/** The type of `ArrayAgg`: an array of its argument's values, or `Empty`. */
export interface Collected<Empty> extends Rule {
  result: Column<
    ArgumentValue<this>[] | Empty,
    ArrayLookups<
      ArgumentValue<this>,
      ArgumentColumn<this> extends Column<unknown, infer Lookups> ? Lookups : unknown
    >
  >;
}

/** The values as an array, NULLs included. */
export const ArrayAgg = defineAggregate({
  ...COLLECTING,
  name: 'ArrayAgg',
  output: defineResult<Collected<null>, Collected<never>>(([item]) => arrayOf(item)),
  sql: onPostgres((call) => castTo(call.aggregate('ARRAY_AGG'), call.output, call.operations)),
});

type JsonList<Empty> = Always<Column<Json[] | Empty, JsonPaths<Json>>>;

/** The values as a JSON array. */
export const JSONBAgg = defineAggregate({
  ...COLLECTING,
  name: 'JSONBAgg',
  output: defineResult<JsonList<null>, JsonList<never>>(() => COMPUTED.json),
  sql: onPostgres(sqlAggregate('JSONB_AGG')),
});

const joinText: Spelling = (call) => {
  const [text, delimiter] = call.args;
  if (!delimiter)
    throw new FieldError("StringAgg() needs a delimiter: StringAgg('name', { delimiter: ', ' }).");
  return call.aggregate('STRING_AGG', [
    text.field.kind === 'text' ? text : sql`CAST(${text} AS text)`,
    delimiter,
  ]);
};

/** The values as one string, with `delimiter` between them. */
export const StringAgg = defineAggregate({
  ...COLLECTING,
  name: 'StringAgg',
  operands: defineOptions<{ delimiter: string | ExpressionNode }>({ delimiter: true }),
  output: COMPUTED.text,
  sql: onPostgres(joinText),
});

/** The bits that are set in every value. */
export const BitAnd = defineAggregate({
  ...OF_ONE,
  name: 'BitAnd',
  ignoresRepeats: true,
  sql: onPostgres(sqlAggregate('BIT_AND')),
});

/** The bits that are set in any value. */
export const BitOr = defineAggregate({
  ...OF_ONE,
  name: 'BitOr',
  ignoresRepeats: true,
  sql: onPostgres(sqlAggregate('BIT_OR')),
});

/** The bits that are set in an odd number of values. */
export const BitXor = defineAggregate({
  ...OF_ONE,
  name: 'BitXor',
  sql: onPostgres(sqlAggregate('BIT_XOR')),
});

/** Whether a boolean field, or a `Q`, is true for every row. */
export const BoolAnd = defineAggregate({
  ...LOGICAL,
  name: 'BoolAnd',
  sql: onPostgres(sqlAggregate('BOOL_AND')),
});

/** Whether a boolean field, or a `Q`, is true for any row. */
export const BoolOr = defineAggregate({
  ...LOGICAL,
  name: 'BoolOr',
  sql: onPostgres(sqlAggregate('BOOL_OR')),
});

/** The covariance of `y` and `x`: of the population, or with `sample` of a sample. */
export const CovarPop = defineAggregate({
  ...OF_PAIRS,
  name: 'CovarPop',
  options: defineOptions<{ sample?: boolean }>({ sample: true }),
  sql: { postgresql: (call) => call.aggregate(call.options.sample ? 'COVAR_SAMP' : 'COVAR_POP') },
});

/** The number of rows that have both `y` and `x`. It is 0 for no rows, so it takes no `default`. */
export const RegrCount = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrCount',
  clauses: [],
  output: COMPUTED.integer,
  nulls: 'never',
  sql: onPostgres(sqlAggregate('REGR_COUNT')),
});

/** The correlation coefficient of `y` and `x`. */
export const Corr = defineAggregate({
  ...OF_PAIRS,
  name: 'Corr',
  sql: onPostgres(sqlAggregate('CORR')),
});

/** The mean of `x`, over the rows that have both. */
export const RegrAvgX = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrAvgX',
  sql: onPostgres(sqlAggregate('REGR_AVGX')),
});

/** The mean of `y`, over the rows that have both. */
export const RegrAvgY = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrAvgY',
  sql: onPostgres(sqlAggregate('REGR_AVGY')),
});

/** Where the least-squares line meets the `y` axis. */
export const RegrIntercept = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrIntercept',
  sql: onPostgres(sqlAggregate('REGR_INTERCEPT')),
});

/** The square of the correlation coefficient. */
export const RegrR2 = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrR2',
  sql: onPostgres(sqlAggregate('REGR_R2')),
});

/** The slope of the least-squares line. */
export const RegrSlope = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrSlope',
  sql: onPostgres(sqlAggregate('REGR_SLOPE')),
});

/** The sum of the squared deviations of `x`. */
export const RegrSXX = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrSXX',
  sql: onPostgres(sqlAggregate('REGR_SXX')),
});

/** The sum of the products of the deviations of `x` and `y`. */
export const RegrSXY = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrSXY',
  sql: onPostgres(sqlAggregate('REGR_SXY')),
});

/** The sum of the squared deviations of `y`. */
export const RegrSYY = defineAggregate({
  ...OF_PAIRS,
  name: 'RegrSYY',
  sql: onPostgres(sqlAggregate('REGR_SYY')),
});

import { sql, sqlCast, sqlFunction, sqlOperator, type Call, type Spelling, type Sql } from '../sql/index.js';

const unchanged: Spelling = ({ args }) => args[0];

/** The operators, and the other calls that the planner makes of its own accord. */
export const STANDARD_OPERATORS = {
  // Besides numbers, these get two durations (add, sub, div) or a duration and a number (mul, div).
  add: sqlOperator('+'),
  sub: sqlOperator('-'),
  mul: sqlOperator('*'),
  /** True division, of integers too. */
  div: ({ args: [left, right], output, operations }: Call): Sql =>
    output.kind === 'float' && left.field.kind !== 'duration'
      ? sql`(CAST(${left} AS ${sql.raw(operations.castType(output))}) / ${right})`
      : sql`(${left} / ${right})`,
  mod: sqlFunction('MOD'),
  pow: sqlFunction('POWER'),
  bitAnd: sqlOperator('&'),
  bitOr: sqlOperator('|'),
  bitLeftShift: sqlOperator('<<'),
  /** It keeps the sign. */
  bitRightShift: sqlOperator('>>'),

  /** A computed value on its way into a column of type `output`, which may have to round it. */
  store: unchanged,
  /** A value of another kind (a number, a date, a UUID with its dashes) as text, for text lookups and functions. */
  asText: sqlCast,
  /** JSON in an ORDER BY, where numbers must sort as numbers. */
  jsonOrder: unchanged,
  /** A value computed from an enclosing query's aggregates, where it stands in a subquery. */
  outerAggregate: unchanged,
  /** A computed key of GROUP BY or DISTINCT, where the select list or ORDER BY uses it again. */
  repeatedKey: unchanged,
  /** In an upsert, a column of the row that was to be inserted. */
  incoming: ({ options, operations }: Call<{ column: string }>): Sql =>
    sql.raw(`EXCLUDED.${operations.quoteName(options.column)}`),
  /** A small whole number that the planner itself needs. */
  literal: ({ options }: Call<{ count: number }>): Sql => sql.raw(String(options.count)),
};

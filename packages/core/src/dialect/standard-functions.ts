import { sql, Sql, sqlFunction, sqlOperator, type Call, type Spelling } from '../sql/index.js';

/** Functions whose name in SQL is their own in capitals. */
const SAME_NAME = [
  ...['Coalesce', 'Greatest', 'Least', 'NullIf'],
  ...['Chr', 'Left', 'Length', 'Lower', 'LPad', 'LTrim', 'MD5', 'Repeat', 'Replace', 'Reverse', 'Right'],
  ...['RPad', 'RTrim', 'Substr', 'Trim', 'Upper'],
  ...['Abs', 'ACos', 'ASin', 'ATan', 'ATan2', 'Ceil', 'Cos', 'Cot', 'Degrees', 'Exp', 'Floor', 'Ln', 'Log'],
  ...['Pi', 'Radians', 'Random', 'Round', 'Sign', 'Sin', 'Sqrt', 'Tan'],
];

const aggregate =
  (name: string): Spelling =>
  (call) =>
    call.aggregate(name);
const count = ({ options }: Call): Sql => sql.raw(String(options.count));
const neighbour =
  (name: string): Spelling =>
  (call) =>
    call.aggregate(name, [call.args[0], count(call), ...call.args.slice(1)]);
const unchanged: Spelling = ({ args }) => args[0];
const cast: Spelling = ({ args, output, operations }) =>
  sql`CAST(${args[0]} AS ${sql.raw(operations.castType(output))})`;

/**
 * The operators, functions and aggregates that core can ask for. A backend registers its own spelling wherever
 * these are wrong for it, so that each means the same everywhere. A decimal `output` that has `decimalPlaces`
 * must be exact to that many places, in comparisons too; any other keeps at least 15 significant digits.
 *
 * Standard SQL has no spelling for these:
 * - `intDiv` (truncates toward zero), `bitXor`.
 * - `temporalAdd`, `temporalSub` (date, time or datetime; duration), giving the first type: a date drops the
 *   time of day, a time wraps at midnight. `temporalDiff` (two of one type), giving a duration.
 * - `Extract` (date, time, datetime or duration) with `options.unit`: year, isoYear, quarter, month, week (ISO),
 *   day, weekDay (Sunday is 1), isoWeekDay (Monday is 1), hour, minute, second (whole).
 * - `Trunc` (date, time or datetime) with `options.unit`: year, quarter, month, week, day, hour, minute, second,
 *   giving the type of its argument. `TruncDate`, `TruncTime` (datetime).
 *   For a datetime these four have `options.timeZone`, an IANA name, and work on that zone's clock.
 * - `SHA1`, `SHA224`, `SHA256`, `SHA384`, `SHA512`, as lower-case hex.
 * - `jsonKey` (json) with `options.path`, where a number is an index (negative from the end) and a string a key.
 *   It gives JSON, and SQL NULL only where the key is missing.
 * - `jsonText` (json): a string without its quotes, NULL for JSON's null, anything else as JSON text.
 * - `jsonString`, `jsonNumber` (json): the text or the float where the value has that type, else NULL.
 * - `onlyValue` (value), unless `features.refusesSeveralRowsAsValue`: an aggregate that fails for several rows.
 * - `JSONObject` (values) with `options.keys`; `JSONArray` (values).
 */
export const STANDARD_FUNCTIONS: Readonly<Record<string, Spelling>> = {
  ...Object.fromEntries(SAME_NAME.map((name) => [name, sqlFunction(name.toUpperCase())])),

  // Besides numbers, these get two durations (add, sub, div) or a duration and a number (mul, div).
  add: sqlOperator('+'),
  sub: sqlOperator('-'),
  mul: sqlOperator('*'),
  // True division, of integers too.
  div: ({ args: [left, right], output, operations }) =>
    output.kind === 'float' && left.field.kind !== 'duration'
      ? sql`(CAST(${left} AS ${sql.raw(operations.castType(output))}) / ${right})`
      : sql`(${left} / ${right})`,
  mod: sqlFunction('MOD'),
  pow: sqlFunction('POWER'),
  bitAnd: sqlOperator('&'),
  bitOr: sqlOperator('|'),

  // A computed value on its way into a column of type `output`, which may have to round it.
  store: unchanged,
  // A value of another kind (a number, a date, a UUID with its dashes) as text, for text lookups and functions.
  asText: cast,
  // JSON in an ORDER BY, where numbers must sort as numbers.
  jsonOrder: unchanged,
  // A value computed from an enclosing query's aggregates, where it stands in a subquery.
  outerAggregate: unchanged,
  // A computed key of GROUP BY or DISTINCT, where the select list or ORDER BY uses it again.
  repeatedKey: unchanged,
  // A small whole number, `options.count`, that the planner itself needs.
  literal: count,

  Cast: cast,
  Collate: ({ args, options, operations }) =>
    sql`(${args[0]} COLLATE ${sql.raw(operations.quoteName(options.collation as string))})`,
  Concat: ({ args, operations }) => operations.concatenate(args.map((arg) => sql`COALESCE(${arg}, '')`)),
  Ord: sqlFunction('ASCII'),
  StrIndex: ({ args: [text, sought] }) => sql`POSITION(${sought} IN ${text})`,
  Now: () => sql`CURRENT_TIMESTAMP`,
  Func({ args, options }) {
    const fill: Record<string, Sql | string> = {
      '%(function)s': options.function as string,
      '%(expressions)s': sql.join(args, ` ${(options.argJoiner as string).trim()} `),
      '%%': '%',
    };
    const pieces = (options.template as string).split(/(%\((?:function|expressions)\)s|%%)/);
    return new Sql(['(', ...pieces.map((piece, i) => (i % 2 === 1 ? fill[piece] : piece)), ')']);
  },

  // Without an argument it counts rows.
  Count: aggregate('COUNT'),
  Sum: aggregate('SUM'),
  Avg: aggregate('AVG'),
  Min: aggregate('MIN'),
  Max: aggregate('MAX'),
  StdDev: (call) => call.aggregate(call.options.sample ? 'STDDEV_SAMP' : 'STDDEV_POP'),
  Variance: (call) => call.aggregate(call.options.sample ? 'VAR_SAMP' : 'VAR_POP'),

  CumeDist: aggregate('CUME_DIST'),
  DenseRank: aggregate('DENSE_RANK'),
  FirstValue: aggregate('FIRST_VALUE'),
  LastValue: aggregate('LAST_VALUE'),
  PercentRank: aggregate('PERCENT_RANK'),
  Rank: aggregate('RANK'),
  RowNumber: aggregate('ROW_NUMBER'),
  Lag: neighbour('LAG'),
  Lead: neighbour('LEAD'),
  NthValue: neighbour('NTH_VALUE'),
  Ntile: (call) => call.aggregate('NTILE', [count(call)]),
};

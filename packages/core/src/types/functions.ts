// The shapes of database functions, aggregates and windows. Plugins use the same ones.
import type { Branches } from '../signatures/arithmetic.js';
import type {
  Column,
  DateColumn,
  DatePart,
  IntegerColumn,
  Json,
  JsonPaths,
  TimeColumn,
  TimePart,
  UncheckedColumn,
} from '../signatures/columns.js';
import type {
  Always,
  AnyExpression,
  ExpressionNode,
  OrderedBy,
  Retyped,
  Same,
  SameType,
  Scalar,
  Scoped,
  SuggestionsIn,
} from '../signatures/rules.js';
import type { Exact, Get, Items } from '../signatures/utilities.js';
import type { Sql } from '../sql/index.js';
import type { Argument, Constant, Expression, Output, Source } from './expressions.js';

/**
 * A function of one argument, and perhaps options.
 *
 * @example
 * declare const Soundex: UnaryFunction<Scalar<TextColumn>>;
 */
export type UnaryFunction<ResultRule, Options = never> = <First extends Argument, Scope = never>(
  source: First | SuggestionsIn<Scope, First>,
  options?: Options,
) => Expression<ResultRule, [First]> & Scoped<Scope>;

/**
 * A function whose parameters are listed as a tuple. Each is checked as a path if it is a string.
 *
 * @example
 * declare const Similarity: DatabaseFunction<Scalar<FloatColumn>, [text: Source, other: Source]>;
 */
export type DatabaseFunction<ResultRule, Parameters extends (Argument | undefined)[]> = <
  Written extends Parameters,
>(
  ...written: Written
) => Expression<ResultRule, Written>;

/** The parameters of a function that takes two arguments or more. */
type TwoOrMore = [first: Argument, second: Argument, ...others: Argument[]];

/** A function of two arguments or more. If their types differ, `outputField` says that of the result. */
export interface VariadicFunction<ResultRule> {
  <Written extends TwoOrMore, Declaration extends Column>(
    ...written: [...Written, options: { outputField: Declaration }]
  ): Expression<Retyped<ResultRule, Output<Declaration>>, Written>;
  <Written extends TwoOrMore>(...written: Written): Expression<ResultRule, Written>;
}

/** The rule that `outputField` gives, if it is among the options. */
type RuleOrOutput<Options, Otherwise> = Options extends { outputField: infer Declaration }
  ? Retyped<Otherwise, Output<Declaration>>
  : Otherwise;

/** The options of `Func`. */
export interface FuncOptions {
  /** The name of the SQL function. */
  function?: string;
  /** The SQL to write. By default it is `%(function)s(%(expressions)s)`. It must not hold a user's input. */
  template?: string;
  /** What separates the arguments. By default it is a comma. */
  argJoiner?: string;
  /** The type of the result. By default it is that of the first argument. */
  outputField?: Column;
}

export type FuncType = <Written extends Argument[], Options extends FuncOptions>(
  ...written: [...Written, options: Exact<Options, FuncOptions>]
) => Expression<RuleOrOutput<Options, Written extends [] ? Always<UncheckedColumn> : SameType>, Written>;

export type CastType = <First extends Argument, Declaration extends Column>(
  source: First,
  outputField: Declaration,
) => Expression<Scalar<Output<Declaration>>, [First]>;

export type CollateType = <First extends Source>(
  source: First,
  collation: string,
) => Expression<Same, [First]>;

export type JsonObjectType = <const Members extends Record<string, Argument>>(
  members: Members,
) => Expression<Always<Column<Record<keyof Members, Json>, JsonPaths<Json>>>, [Members[keyof Members]]>;

export type JsonArrayType = DatabaseFunction<Always<Column<Json[], JsonPaths<Json>>>, Argument[]>;

/** The options of functions that read an instant as a date or time. */
export interface TimeZoneOptions {
  /** The zone to read it in, such as `'Europe/Oslo'`. By default it is the zone given to `setup`. */
  timeZone?: string;
}

export type ExtractType = <First extends Source>(
  source: First,
  part: DatePart | TimePart,
  options?: TimeZoneOptions,
) => Expression<Scalar<IntegerColumn>, [First]>;

/** What `dates` and `Trunc` round a date down to. */
export type DateUnit = 'year' | 'quarter' | 'month' | 'week' | 'day';

interface TruncOptions extends TimeZoneOptions {
  /** The type of the result. By default it is that of the argument. */
  outputField?: Column;
}

export type TruncToUnitType = <First extends Source, Options extends TruncOptions = {}>(
  source: First,
  options?: Exact<Options, TruncOptions>,
) => Expression<RuleOrOutput<Options, SameType>, [First]>;

type TruncRule<Unit> = Unit extends 'date'
  ? Scalar<DateColumn>
  : Unit extends 'time'
    ? Scalar<TimeColumn>
    : SameType;

export type TruncType = <
  First extends Source,
  Unit extends DateUnit | TimePart | 'date' | 'time',
  Options extends TruncOptions = {},
>(
  source: First,
  unit: Unit,
  options?: Exact<Options, TruncOptions>,
) => Expression<RuleOrOutput<Options, TruncRule<Unit>>, [First]>;

export interface RawSqlType {
  <Declaration extends Column = UncheckedColumn>(
    sql: Sql,
    options?: { outputField?: Declaration },
  ): Constant<Output<Declaration>>;
  <Declaration extends Column = UncheckedColumn>(
    sql: string,
    params?: readonly unknown[],
    options?: { outputField?: Declaration },
  ): Constant<Output<Declaration>>;
}

/** An aggregate that needs no name: `Sum('pages')` is called `pages__sum`. */
export interface Aliased<Alias> {
  readonly '~alias': Alias;
}

/** The options that every aggregate takes. */
export interface AggregateOptions {
  /** Takes only the rows where this condition holds. */
  filter?: AnyExpression;
  /** The result where there are no rows, in place of `null`. */
  default?: unknown;
  /** The type of the result, where it is not the usual one. */
  outputField?: Column;
}

/** One ordering or several, as windows and ordered aggregates take them. */
export type Orderings = Source | readonly Source[];

/** The options of an aggregate that hold paths. They follow its arguments, to be checked with them. */
type PathOptions<Options> = [
  Options extends { filter: infer Written } ? Written : null,
  Options extends { ordering: infer Written } ? OrderedBy<Items<Written>> : null,
];

/**
 * An aggregate of one argument. `ResultRule` applies where no rows give `null`, and `DefaultedRule` with a
 * `default`. `Name` ends the default alias; with `never` there is none. `Extra` adds options.
 *
 * @example
 * declare const Median: Aggregate<'median', Mean<null>, Mean<never>>;
 */
export type Aggregate<Name extends string, ResultRule, DefaultedRule = ResultRule, Extra = {}> = <
  First extends Source,
  const Options extends AggregateOptions & Extra,
  Scope = never,
>(
  source: First | SuggestionsIn<Scope, First>,
  ...options: {} extends Extra
    ? [options?: Exact<Options, AggregateOptions & Extra>]
    : [options: Exact<Options, AggregateOptions & Extra>]
) => Expression<
  RuleOrOutput<Options, Options extends { default: {} } ? DefaultedRule : ResultRule>,
  [First extends '*' ? null : First, ...PathOptions<Options>]
> &
  Aliased<First extends '*' ? never : First extends string ? `${First}__${Name}` : never> &
  Scoped<Scope>;

/**
 * An aggregate of two arguments, which has no default alias.
 *
 * @example
 * declare const Corr: PairAggregate<Always<Column<number | null>>, Always<FloatColumn>>;
 */
export type PairAggregate<ResultRule, DefaultedRule = ResultRule, Extra = {}> = <
  First extends Source,
  Second extends Source,
  const Options extends AggregateOptions & Extra,
>(
  y: First,
  x: Second,
  options?: Exact<Options, AggregateOptions & Extra>,
) => Expression<
  RuleOrOutput<Options, Options extends { default: {} } ? DefaultedRule : ResultRule>,
  [First, Second, ...PathOptions<Options>]
>;

/** The rows around the current one that a window function sees, as `RowRange` and `ValueRange` give them. */
export interface WindowFrame {
  readonly '~frame': true;
}

/** The bounds of a frame. Below 0 is before the current row, above 0 is after it, and `null` is unbounded. */
export interface FrameOptions {
  start?: number | null;
  end?: number | null;
  /** The rows to leave out of the frame. */
  exclusion?: 'currentRow' | 'group' | 'ties' | 'noOthers';
}

interface WindowOptions {
  /** Splits the rows into groups that are computed apart. */
  partitionBy?: Source | readonly Source[];
  /** The order of the rows in each group. */
  orderBy?: Orderings;
  /** The rows that each result is computed from. */
  frame?: WindowFrame;
  /** The type of the result. By default it is that of the expression. */
  outputField?: Column;
}

export type WindowType = <ResultRule, Arguments, const Options extends WindowOptions = {}>(
  expression: ExpressionNode<ResultRule, Arguments>,
  options?: Exact<Options, WindowOptions>,
) => Expression<
  RuleOrOutput<Options, Same>,
  [
    ExpressionNode<ResultRule, Arguments>,
    Items<Get<Options, 'partitionBy', null>>,
    OrderedBy<Items<Get<Options, 'orderBy', '?'>>>,
  ]
>;

/** The type of `Lag` and `Lead`. */
export type NeighbourType = <First extends Source, Default extends Argument = null>(
  source: First,
  options?: {
    /** How many rows away to look. By default it is 1. */
    offset?: number;
    /** The result where there is no such row. */
    default?: Default;
  },
) => Expression<
  Branches<never>,
  [First, Default extends string ? ExpressionNode<Always<Column<never>>, []> : Default]
>;

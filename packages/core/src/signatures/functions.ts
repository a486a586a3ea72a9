// The shapes of database functions, aggregates and windows. Plugins use the same ones.
import type { Column } from './columns.js';
import type { Argument, Output, OutputField, Source, TypedExpression } from './expressions.js';
import type {
  Always,
  AnyExpression,
  ExpressionNode,
  OrderedBy,
  Retyped,
  Scoped,
  SuggestionsIn,
} from './rules.js';
import type { Exact, Get, Items } from './utilities.js';

/**
 * A function of one argument, and perhaps options.
 *
 * @example
 * declare const Soundex: UnaryFunction<Scalar<TextColumn>>;
 */
export type UnaryFunction<ResultRule, Options = never> = <First extends Argument, Scope = never>(
  source: First | SuggestionsIn<Scope, First>,
  options?: Options,
) => TypedExpression<ResultRule, [First]> & Scoped<Scope>;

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
) => TypedExpression<ResultRule, Written>;

/** The rule that `outputField` gives, if it is among the options. */
export type RuleOrOutput<Options, Otherwise> = Options extends { outputField: infer Declaration }
  ? Retyped<Otherwise, Output<Declaration>>
  : Otherwise;

/** The option that every function takes. */
export interface OutputOption {
  /** The type of the result, where it is not the usual one. */
  outputField?: OutputField;
}

/** The parameter for options, which can be left out unless one of them is required. */
type OptionsParameter<Given, Known> = {} extends Known
  ? [options?: Exact<Given, Known>]
  : [options: Exact<Given, Known>];

/** A function of one argument, as `defineFunction` infers it. `Own` is the type of its own options. */
export type FunctionOfOne<ResultRule, Own = {}> = <
  First extends Argument,
  Given extends Partial<Own> & OutputOption = {},
  Scope = never,
>(
  source: First | SuggestionsIn<Scope, First>,
  ...options: OptionsParameter<Given & Own, Own & OutputOption>
) => TypedExpression<RuleOrOutput<Given, ResultRule>, [First]> & Scoped<Scope>;

/** Marks a parameter that takes a value of this type, or an expression. A string is not a path there. */
export interface ValueParameter<Input> {
  readonly '~input': Input;
}

/** What may be written for each parameter. */
type WrittenFor<Parameters> = {
  [Index in keyof Parameters]: Accepted<Parameters[Index]>;
} extends infer List extends unknown[]
  ? List
  : never;
type Accepted<Parameter> = Parameter extends ValueParameter<infer Input> ? Input | AnyExpression : Parameter;

/** An argument in a place where a string is a value, so that it has no path to check. */
export type AsValue<Written> = Written extends AnyExpression | null
  ? Written
  : ExpressionNode<Always<Column<never>>, []>;

/** What was written, with the values among it set apart from paths. */
type Recorded<Written, Parameters extends unknown[]> = [Parameters[number]] extends [Argument | undefined]
  ? Written
  : {
      [Index in keyof Written]: NonNullable<
        Get<Parameters, Index, Parameters[number]>
      > extends ValueParameter<unknown>
        ? AsValue<Written[Index]>
        : Written[Index];
    };

/** A function of any parameters, as `defineFunction` infers it. `Own` is the type of its own options. */
export type FunctionOf<ResultRule, Parameters extends unknown[], Own = {}> = (<
  Written extends WrittenFor<Parameters>,
  Given extends Own & OutputOption,
>(
  ...written: [...Written, options: Exact<Given, Own & OutputOption>]
) => TypedExpression<RuleOrOutput<Given, ResultRule>, Recorded<Written, Parameters>>) &
  ({} extends Own
    ? <Written extends WrittenFor<Parameters>>(
        ...written: Written
      ) => TypedExpression<ResultRule, Recorded<Written, Parameters>>
    : unknown);

/** The options of functions that read an instant as a date or time. */
export interface TimeZoneOptions {
  /** The zone to read it in, such as `'Europe/Oslo'` or `'-03:30'`. By default it is the zone given to `setup`. */
  timeZone?: string;
}

/** What `dates` and `Trunc` round a date down to. */
export type DateUnit = 'year' | 'quarter' | 'month' | 'week' | 'day';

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
  outputField?: OutputField;
}

/** One ordering or several, as windows and ordered aggregates take them. */
export type Orderings = Source | readonly Source[];

/** The options of an aggregate that hold paths. They follow its arguments, to be checked with them. */
export type PathOptions<Options> = [
  Options extends { filter: infer Written } ? Written : null,
  Options extends { ordering: infer Written } | { orderBy: infer Written } ? OrderedBy<Items<Written>> : null,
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
) => TypedExpression<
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
) => TypedExpression<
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

/** The options of `Window`. */
export interface WindowOptions {
  /** Splits the rows into groups that are computed apart. */
  partitionBy?: Source | readonly Source[];
  /** The order of the rows in each group. */
  orderBy?: Orderings;
  /** The rows that each result is computed from. */
  frame?: WindowFrame;
  /** The type of the result. By default it is that of the expression. */
  outputField?: OutputField;
}

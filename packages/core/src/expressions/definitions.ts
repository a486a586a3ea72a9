// What `defineFunction` and `defineAggregate` take.
import type { Field } from '../sql/forward.js';
import type { Definition, Described, Options, ResultType } from '../sql/index.js';

/**
 * What an argument must be, and how it is brought to that.
 *
 * - `any`: it is left as it is.
 * - `text`: anything, written as text.
 * - `integer`: a length or a position, as 32 bits.
 * - `number`: a number. A value beside a decimal is a decimal too.
 * - `quantity`: a number or a duration.
 * - `sortable`: anything, and JSON as a number.
 * - `alike`: it stands for the call's other `alike` arguments, so all get one type.
 * - `row`: anything that tells whether a row is there, a composite key too. `'*'` is no argument at all.
 * - `rows`: a queryset of one column, as a subquery in brackets that keeps its order and may have any number of rows.
 */
export type ArgumentKind =
  'any' | 'text' | 'integer' | 'number' | 'quantity' | 'sortable' | 'alike' | 'row' | 'rows';

/** One parameter of a function or an aggregate. */
export interface ParameterDefinition {
  /** The default is `any`. */
  readonly takes?: ArgumentKind;
  /** The field that checks and encodes a value given here. A string is then a value, and not a path. */
  readonly field?: ResultType;
  /** Whether it may be left out. */
  readonly optional?: boolean;
  /** The value that is bound where it is left out. */
  readonly default?: unknown;
  /** For the last one: whether it stands for any number of arguments, none included. */
  readonly repeats?: boolean;
}

/** What a function's `plan` works with. `Planned` is an expression whose type is known. */
export interface CallPlanner<Planned extends { readonly field: Field }, Own = Options> {
  readonly args: readonly Planned[];
  readonly options: Own;
  /** The type that an `outputField` or an assignment asks of the result. */
  readonly wanted: Field | undefined;
  /** The application's time zone. */
  readonly timeZone: string;
  /** The call of this function, with a result of that type, and perhaps other arguments or options. */
  call(output: Field, changes?: { args?: readonly Planned[]; options?: Own }): Planned;
  /** The call of another function that `defineFunction` made. */
  apply(other: CallableFunction, args: readonly Planned[], options?: Options): Planned;
  /** A value that is the same on every run. */
  value(value: unknown, field: Field): Planned;
  /** Whether an argument is a `null` with no type. */
  isNull(argument: Planned): boolean;
}

/** A database function. `Own` is the type of its options. */
export interface FunctionDefinition<Own = Options> extends Described<Own> {
  /** The package that exports the function under `name`, which migration files import it from. */
  readonly module?: string;
  /** Its parameters, from which the compiler infers how it is called. */
  readonly parameters?: readonly (ArgumentKind | ParameterDefinition)[];
  /** Without `parameters`, how many arguments it takes: a number, or the least and the most. The default is 1. */
  readonly arity?: number | readonly [number, number];
  /** The options that decide the SQL. Each different setting is planned and cached apart. */
  readonly options?: readonly string[];
  /** The options that hold a value or an expression. Those given follow the positional arguments, in order. */
  readonly operands?: readonly string[];
  /** The default is the type of the first argument. */
  readonly output?: ResultType<Own>;
  /**
   * Where its result is NULL: `strict` if wherever an argument is and nowhere else, `never`, or `possible` for any
   * arguments. Without it the compiler takes it to be `strict`, and the planner relies on nothing.
   */
  readonly nulls?: 'strict' | 'never' | 'possible';
  /** Whether it is a window function, which stands only in `Window()`. */
  readonly window?: boolean;
  /** Turns a call that is written in another way into its arguments, followed by one object of options. */
  read?(...written: never[]): readonly unknown[];
  /** Throws `FieldError` for options that it cannot take. It also sees those of a stored query. */
  check?(options: Options): void;
  /** In place of `output`, for a call that depends on the types of its arguments in other ways too. */
  plan?<Planned extends { readonly field: Field }>(planner: CallPlanner<Planned, Own>): Planned;
}

/** The optional clauses that an aggregate accepts, besides `filter`. */
export type AggregateClause = 'distinct' | 'default' | 'ordering';

/** An aggregate. */
export interface AggregateDefinition<Own = Options> extends Omit<FunctionDefinition<Own>, 'plan' | 'window'> {
  /** What it accepts besides `filter`. The default is `['default']`. */
  readonly clauses?: readonly AggregateClause[];
  /** Whether `Sum('pages')` may go unnamed, as `pages__sum`. The default is true. */
  readonly hasDefaultAlias?: boolean;
  /** Whether a repeated row leaves the result as it is, as with `Max`. The default is false. */
  readonly ignoresRepeats?: boolean;
}

export type DefinedFunction = Definition<'function', FunctionDefinition>;
export type DefinedAggregate = Definition<'aggregate', AggregateDefinition>;

/** What a node says of a call besides its arguments. */
export interface Invocation<Defined> {
  readonly definition: Defined;
  /** The options that were given. An operand among them is just `true`, and so is `distinct`. */
  readonly settings: Options;
}

// An expression knows no model. Its type records what was written, as a rule and its arguments.
// The queryset that receives it checks the arguments (checks.ts) and applies the rule (evaluate.ts).
import type {
  Column,
  FloatColumn,
  KindOf,
  LookupsOf,
  NullIn,
  OrNull,
  UncheckedColumn,
  ValueOf,
} from './columns.js';
import type { Get } from './utilities.js';

/**
 * What was written: `Lower('title')` is an `ExpressionNode<Scalar<TextColumn>, ['title']>`.
 * Among the arguments, a string is a path and a plain object holds conditions.
 */
export interface ExpressionNode<out ResultRule = unknown, out Arguments = unknown> {
  readonly '~rule': ResultRule;
  readonly '~arguments': Arguments;
}

/** Any expression or condition. */
export type AnyExpression = ExpressionNode;

/** Keeps of an expression only what is needed later, so that a nested one stays short in error messages. */
export type AsArgument<Written> = Written extends {
  readonly '~rule': infer ResultRule;
  readonly '~arguments': infer Arguments;
}
  ? ExpressionNode<ResultRule, Arguments>
  : Written;

/** Carries the queried model into a call by its return type, so that an editor can complete `F('…')`. */
export interface Scoped<Scope> {
  readonly '~scope'?: Scope;
}

/**
 * The completions for a path inside a `Scoped` call. It asks the scope for them and never names the registry,
 * because expressions also stand in `extends` clauses, as in an index.
 */
export type SuggestionsIn<Scope, Path> = [Scope] extends [never]
  ? never
  : Get<Scope & { path: Path }, 'suggestions'>;

/** Marks an argument as an ordering, which may start with `-`: `OrderedBy<'-pages'>`. */
export interface OrderedBy<Ordering> {
  readonly '~ordering': Ordering;
}

/** Marks a condition whose paths were checked against a model as it was written, as by `Book.Q`. */
export interface CheckedAgainst<Label> {
  readonly '~checkedAgainst': Label;
}

/**
 * A function on types, from the columns of an expression's arguments to the column of its result.
 * The compiler fills in `arguments`, then reads `result`.
 *
 * @example
 * interface ListOf extends Rule { result: Column<ArgumentValue<this>[]> }
 */
export interface Rule {
  arguments: unknown;
  result: unknown;
}

/** The column of a rule's first argument. */
export type ArgumentColumn<Applied extends Rule> = Get<Applied['arguments'], '0'>;

/** The value of a rule's first argument: for `Sum('pages')`, `number`. */
export type ArgumentValue<Applied extends Rule> = ValueOf<ArgumentColumn<Applied>>;

/** `null` if any argument may be null. */
export type AnyNull<Applied extends Rule> = NullIn<Get<Applied['arguments'], number>>;

/** Forgets choices, which a computed value need not keep to: `Widen<1 | 2>` is `number`. */
type Widen<Value> = Value extends string
  ? string
  : Value extends number
    ? number
    : Value extends bigint
      ? bigint
      : Value;

/** A column of the same type as `Source`, which is null as `Null` says. */
export type Like<Source, Null> = Column<Widen<Exclude<ValueOf<Source>, null>> | Null, LookupsOf<Source>>;

/** The result is `Result`, whatever the arguments: `Count` is `Always<IntegerColumn>`. */
export interface Always<Result> extends Rule {
  result: Result;
}

/** The result is `Result`, or null where an argument is: `Lower` is `Scalar<TextColumn>`. */
export interface Scalar<Result> extends Rule {
  result: OrNull<Result, AnyNull<this>>;
}

/** The result is exactly the first argument, as for `F`. */
export interface Same extends Rule {
  result: ArgumentColumn<this>;
}

/** The result has the type of the first argument, and is null where any argument is, as for `Abs`. */
export interface SameType extends Rule {
  result: Like<ArgumentColumn<this>, AnyNull<this>>;
}

/** The result has the type of the first argument, and `Empty` stands for no rows. */
export interface Total<Empty> extends Rule {
  result: Like<ArgumentColumn<this>, Empty>;
}

/** Marks the rule of a function whose first argument must be a number or a duration. */
export interface NeedsQuantity {
  needsQuantity: true;
}

/** The result is one of the first argument's values, or `Empty`, as for `Max`. */
export interface OneOf<Empty> extends Rule {
  result: Column<Exclude<ArgumentValue<this>, null> | Empty, LookupsOf<ArgumentColumn<this>>>;
}

/** Decimals and durations keep their type, and other numbers give a float, as for `Avg`. */
export interface Mean<Empty> extends Rule {
  result: KindOf<ArgumentColumn<this>> extends 'decimal' | 'duration'
    ? Like<ArgumentColumn<this>, Empty>
    : OrNull<FloatColumn, Empty>;
}

/** Fills in a rule's arguments and reads its result. */
export type Apply<ResultRule, Columns> = Get<ResultRule & { arguments: Columns }, 'result', UncheckedColumn>;

/** What `outputField` does: the result is `Result`, and null where it would have been without. */
export interface Retyped<ResultRule, Result> extends Rule {
  result: OrNull<Result, NullIn<Apply<ResultRule, this['arguments']>>>;
}

/** Stands for `FilteredRelation`, which a path can cross but which is not selected. */
export interface Filtered extends Rule {
  result: ArgumentColumn<this> & { readonly '~filtered': true };
}

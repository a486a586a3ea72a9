// Expressions and conditions, as the compiler sees them.
import type { Field } from '../sql/forward.js';
import type { Arithmetic, ArithmeticOperand, OperandArgument } from './arithmetic.js';
import type { BooleanColumn, Column, UncheckedColumn } from './columns.js';
import type { Always, AnyExpression, ExpressionNode, SameType } from './rules.js';
import type { Get } from './utilities.js';

/** Where nulls go in an ordering. By default that is the database's choice. */
export interface NullsOptions {
  nullsFirst?: boolean;
  nullsLast?: boolean;
}

type Operation<ResultRule, Arguments, Other, Operator = 'exact'> = TypedExpression<
  Arithmetic<Operator>,
  [ExpressionNode<ResultRule, Arguments>, OperandArgument<Other>]
>;

/**
 * A value that the database computes. It is immutable: each method gives a new expression.
 * Plain `Expression` is unchecked, and suits one that is built at run time.
 */
export interface TypedExpression<out ResultRule = unknown, out Arguments = unknown> extends ExpressionNode<
  ResultRule,
  Arguments
> {
  /** The sum. A duration may be added to an instant, a time, or a date, which stays a date. */
  add<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The difference. Between two dates, instants or times it is a duration. */
  sub<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The product. */
  mul<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** True division, as `/` is in JavaScript: 7 by 2 is 3.5. */
  div<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other, 'inexact'>;
  /** Division that truncates: 7 by 2 is 3. */
  intDiv<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The remainder. */
  mod<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** This value to the power of `other`. */
  pow<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other, 'inexact'>;
  /** The bits that are set in both integers. */
  bitAnd<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The bits that are set in either integer. */
  bitOr<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The bits that are set in just one of the two integers. */
  bitXor<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The integer with its bits moved `other` places up, from 0 to 63. */
  bitLeftShift<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The integer with its bits moved `other` places down, from 0 to 63. It keeps its sign. */
  bitRightShift<Other extends ArithmeticOperand>(other: Other): Operation<ResultRule, Arguments, Other>;
  /** The characters of text, or the items of an array, from `start` up to but not including `end`. Both count from 0. */
  slice(start?: number, end?: number): TypedExpression<SameType, [ExpressionNode<ResultRule, Arguments>]>;
  /** The opposite of a boolean value. */
  not(): Condition<[ExpressionNode<ResultRule, Arguments>]>;
  /** An ascending ordering by this value. */
  asc(options?: NullsOptions): ExpressionNode<ResultRule, Arguments>;
  /** A descending ordering by this value. */
  desc(options?: NullsOptions): ExpressionNode<ResultRule, Arguments>;
}

/** A condition, as `Q` and `Exists` give it. The queryset that receives it checks its paths. */
export interface Condition<out Parts extends unknown[] = unknown[]> extends ExpressionNode<
  Always<BooleanColumn>,
  Parts
> {
  /** Holds where both hold. */
  and<const Other extends object>(other: Other): Condition<[...Parts, Other]>;
  /** Holds where either holds. */
  or<const Other extends object>(other: Other): Condition<[...Parts, Other]>;
  /** Holds where exactly one of the two holds. */
  xor<const Other extends object>(other: Other): Condition<[...Parts, Other]>;
  /** Holds where this does not, rows with NULL included. */
  not(): Condition<Parts>;
  /** An ordering that puts last the rows where this holds. */
  asc(options?: NullsOptions): ExpressionNode<Always<BooleanColumn>, Parts>;
  /** An ordering that puts first the rows where this holds. */
  desc(options?: NullsOptions): ExpressionNode<Always<BooleanColumn>, Parts>;
}

/** An argument that names a value: a path or an expression. */
export type Source = string | AnyExpression;

/** An argument of a function: a path, an expression, or a value that is not text. Text needs `Value`. */
export type Argument = Source | number | bigint | boolean | Date | null;

/** An expression with nothing to check: `Now()` is a `Constant<DateTimeColumn>`. */
export type Constant<Result> = TypedExpression<Always<Result>, []>;

/** What gives a result its type: a field as applications declare it, or as plugins hold it. */
export type OutputField = Column | Field;

/** A field without its traits: the column that an `outputField` gives. */
export type Output<Declaration> =
  Declaration extends Column<infer Value, infer Lookups>
    ? Column<Value, Lookups>
    : NonNullable<Get<Declaration, '~computes', UncheckedColumn>>;

// The rules for expressions in which several types meet: operators, and functions such as `Coalesce`.
import type {
  BigIntegerColumn,
  DateColumn,
  DateTimeColumn,
  DecimalColumn,
  DurationColumn,
  FloatColumn,
  IntegerColumn,
  KindOf,
  OrNull,
  TimeColumn,
  UncheckedColumn,
  ValueOf,
} from './columns.js';
import type { Always, AnyExpression, AnyNull, AsArgument, ExpressionNode, Like, Rule } from './rules.js';
import type { Get } from './utilities.js';

/** What an operator takes. Here a string is a value, not a path. */
export type ArithmeticOperand = AnyExpression | number | bigint | string | Date;

/** An operand as an argument. Beside a number, a string is a decimal. */
export type OperandArgument<Written> = Written extends string
  ? ExpressionNode<Always<DecimalColumn>, []>
  : AsArgument<Written>;

type NumberKind = 'integer' | 'bigint' | 'fraction' | 'decimal' | 'float';

/** Numbers give the widest of their kinds: an integer and a decimal give a decimal. */
type Widest<Kinds> = 'float' extends Kinds
  ? FloatColumn
  : 'decimal' extends Kinds
    ? DecimalColumn
    : 'fraction' extends Kinds
      ? FloatColumn
      : 'bigint' extends Kinds
        ? BigIntegerColumn
        : IntegerColumn;

interface Moments {
  datetime: DateTimeColumn;
  date: DateColumn;
  time: TimeColumn;
}

/** A moment and a duration give a moment. Two moments, or a moment and its text, give the duration between. */
type Temporal<Left, Right> = [Left, Right] extends [keyof Moments, keyof Moments | 'decimal']
  ? DurationColumn
  : Moments[(Left | Right) & keyof Moments];

/** A duration stays one, except that one divided by another is a plain number. */
type Lasting<Kinds, Operator> = [Kinds, Operator] extends ['duration', 'inexact']
  ? FloatColumn
  : DurationColumn;

type Combine<Left, Right, Operator> = 'other' extends Left | Right
  ? UncheckedColumn
  : [Left | Right] extends [NumberKind]
    ? Widest<Left | Right | (Operator extends 'inexact' ? 'fraction' : never)>
    : [(Left | Right) & keyof Moments] extends [never]
      ? Lasting<Left | Right, Operator>
      : Temporal<Left, Right>;

/** The rule of an operator. The result of an `'inexact'` one, such as true division, is never an integer. */
export interface Arithmetic<Operator = 'exact'> extends Rule {
  result: OrNull<
    Combine<KindOf<Get<this['arguments'], '0'>>, KindOf<Get<this['arguments'], '1'>>, Operator>,
    AnyNull<this>
  >;
}

type KindOfEach<Source> = Source extends unknown ? KindOf<Source> : never;

/** The kinds in a list of columns: `'integer' | 'decimal'`. */
type KindsIn<Sources> = KindOfEach<Get<Sources, number>>;

/** A decimal among whole numbers and decimals, and otherwise a float, as for `Sqrt`. */
export interface Real extends Rule {
  result: OrNull<Widest<KindsIn<this['arguments']> | 'fraction'>, AnyNull<this>>;
}

/** `null` only if every column may be null. */
type AllNull<Sources> = Sources extends [infer First, ...infer Rest]
  ? null extends ValueOf<First>
    ? AllNull<Rest>
    : never
  : null;

/** The first column that has a type. A bare `Value(null)` has none. */
type FirstTyped<Sources> = Sources extends [infer First, ...infer Rest]
  ? [ValueOf<First>] extends [null]
    ? FirstTyped<Rest>
    : First
  : Get<Sources, number>;

/** The type of values that stand for one another: that of the first, or among numbers the widest. */
type Common<Sources> =
  KindOf<FirstTyped<Sources>> extends NumberKind ? Widest<KindsIn<Sources>> : FirstTyped<Sources>;

/** The first value that is not null, as for `Coalesce`. */
export interface Fallback extends Rule {
  result: Like<Common<this['arguments']>, AllNull<this['arguments']>>;
}

/** The value of any argument, or `Otherwise`, as for `Case`. */
export interface Branches<Otherwise> extends Rule {
  result: Like<Common<this['arguments']>, AnyNull<this> | Otherwise>;
}

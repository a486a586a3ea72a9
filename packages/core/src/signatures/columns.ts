// These types are evaluated inside `extends` clauses, which the registry reads.
// So this file must not look at the registry: that would be a cycle.
import type { Get, Unchecked } from './utilities.js';

/**
 * Something that a path can end on: a field, a transform or an annotation.
 * `Value` is what reading it gives, and `Lookups` lists what may follow `__`.
 *
 * @example
 * type Title = Column<string, TextLookups>;
 */
export interface Column<Value = unknown, Lookups = unknown> {
  readonly '~value': Value;
  readonly '~lookups': Lookups;
}

/** What reading a column gives: `ValueOf<Column<string>>` is `string`. */
export type ValueOf<Source> = Get<Source, '~value'>;

/** What may follow a column: `LookupsOf<IntegerColumn>` is `IntegerLookups`. */
export type LookupsOf<Source> = Get<Source, '~lookups'>;

/** What may be written to a column or compared with it: a decimal takes `string | number`. */
export type InputOf<Source> = ValueOf<Source> | Get<LookupsOf<Source>, '~accepts'>;

/** The family that decides a column's arithmetic: `KindOf<IntegerColumn>` is `'integer'`. */
export type KindOf<Source> = Get<LookupsOf<Source>, '~kind', 'other'>;

// Each interface below has one entry per lookup, which gives its operand. An entry that is a Column is a
// transform. A plugin adds its own: `declare module '@plectrum/core' { interface TextLookups { … } }`.

/** The comparisons of values that have an order. */
export interface OrderedLookups<Operand> {
  gt: Operand;
  gte: Operand;
  lt: Operand;
  lte: Operand;
  range: readonly [Operand, Operand];
}

/** The lookups that every numeric column has. */
export interface NumberLookups<Operand = number> extends OrderedLookups<Operand> {}

/** The lookups of integers that are read as `number`. */
export interface IntegerLookups extends NumberLookups<number | bigint> {
  '~kind': 'integer';
  '~accepts': bigint;
}

/** The lookups of integers that are read as `bigint`. */
export interface BigIntegerLookups extends NumberLookups<bigint | number> {
  '~kind': 'bigint';
  '~accepts': number;
}

/** The lookups of floating-point numbers. */
export interface FloatLookups extends NumberLookups {
  '~kind': 'float';
}

/** The lookups of decimals. */
export interface DecimalLookups extends NumberLookups<string | number> {
  '~kind': 'decimal';
  '~accepts': number;
}

/** The lookups of durations, in milliseconds. */
export interface DurationLookups extends OrderedLookups<number> {
  '~kind': 'duration';
}

/** The lookups of booleans, beyond those that every column has. */
export interface BooleanLookups {}

/** The lookups of binary data, beyond those that every column has. */
export interface BinaryLookups {}

/** The lookups that text and the strings in JSON share. */
export interface PatternLookups {
  iexact: string;
  icontains: string;
  startswith: string;
  istartswith: string;
  endswith: string;
  iendswith: string;
  regex: string;
  iregex: string;
}

/** The lookups of text. */
export interface TextLookups extends OrderedLookups<string>, PatternLookups {
  contains: string;
}

/** The parts of a date, which `Extract` takes too. */
export type DatePart = 'year' | 'isoYear' | 'quarter' | 'month' | 'week' | 'day' | 'weekDay' | 'isoWeekDay';

/** The parts of a time, which `Extract` takes too. */
export type TimePart = 'hour' | 'minute' | 'second';

/** The lookups of dates. */
export interface DateLookups extends OrderedLookups<string>, Record<DatePart, IntegerColumn> {
  '~kind': 'date';
}

/** The lookups of times of day. */
export interface TimeLookups extends OrderedLookups<string>, Record<TimePart, IntegerColumn> {
  '~kind': 'time';
}

/** The lookups of instants. A string is ISO 8601 with an offset. */
export interface DateTimeLookups
  extends OrderedLookups<Date | string>, Record<DatePart | TimePart, IntegerColumn> {
  '~kind': 'datetime';
  '~accepts': string;
  date: DateColumn;
  time: TimeColumn;
}

/** Any value that JSON can hold. */
export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json };

/** A JSON value whose whole numbers may be `bigint`s. */
export type BigJson =
  string | number | bigint | boolean | null | readonly BigJson[] | { readonly [key: string]: BigJson };

/** The lookups of a JSON document, and of each value in it. */
export interface JsonLookups extends OrderedLookups<string | number | bigint>, PatternLookups {
  contains: Json;
  containedBy: Json;
  hasKey: string;
  hasKeys: readonly string[];
  hasAnyKeys: readonly string[];
}

/** A value inside a JSON document. It is `null` where the key is missing. */
export interface JsonKey<Value> extends Column<Exclude<Value, undefined> | null, JsonPaths<Value>> {}

/** What may follow a JSON value: for `{ city: string }`, the key `city` and the JSON lookups. */
export type JsonPaths<Value> = JsonLookups & JsonKeys<Value>;

type JsonKeys<Value, Present = NonNullable<Value>> = Json extends Value | null
  ? { [key: string]: JsonKey<bigint extends Value ? BigJson : Json> }
  : [Present] extends [readonly (infer Item)[]]
    ? { [index: `${number}`]: JsonKey<Item> }
    : [Present] extends [object]
      ? { [Key in keyof Present]-?: JsonKey<Present[Key]> }
      : unknown;

/** A column of unknown type, such as raw SQL. Anything may follow it. */
export interface UncheckedColumn extends Column<Unchecked, { [name: string]: UncheckedColumn }> {}

/** An integer that is read as a `number`. */
export type IntegerColumn = Column<number, IntegerLookups>;
/** A floating-point number. */
export type FloatColumn = Column<number, FloatLookups>;
/** Text. */
export type TextColumn = Column<string, TextLookups>;
/** A boolean. */
export type BooleanColumn = Column<boolean, BooleanLookups>;
/** An integer that is read as a `bigint`. */
export type BigIntegerColumn = Column<bigint, BigIntegerLookups>;
/** A decimal, which is read as text. */
export type DecimalColumn = Column<string, DecimalLookups>;
/** A duration in milliseconds. */
export type DurationColumn = Column<number, DurationLookups>;
/** A day, as `2024-03-01`. */
export type DateColumn = Column<string, DateLookups>;
/** A time of day, as `09:30:00`. */
export type TimeColumn = Column<string, TimeLookups>;
/** An instant. */
export type DateTimeColumn = Column<Date, DateTimeLookups>;

/** The `null` in a column's value, if it has one: `NullIn<Column<string | null>>` is `null`. */
export type NullIn<Source> = Source extends { '~value': infer Value }
  ? unknown extends Value
    ? never
    : Extract<Value, null>
  : never;

/** Adds `Null`, which is `null` or `never`: `OrNull<TextColumn, null>` reads as `string | null`. */
export type OrNull<Source, Null> = [Null] extends [never]
  ? Source
  : Source extends Column<infer Value, infer Lookups>
    ? Column<Value | Null, Lookups>
    : Source;

/** A number such as `1.5`. Beside a decimal it is one too, which a float column is not. */
type FractionColumn = Column<number, NumberLookups & { '~kind': 'fraction' }>;

/** The column that holds a JavaScript value: `ColumnFor<'a'>` is text, and `ColumnFor<1>` an integer. */
export type ColumnFor<Value> = [Value] extends [null]
  ? Column<null, unknown>
  : OrNull<ColumnForPresent<NonNullable<Value>>, Extract<Value, null>>;

type ColumnForPresent<Value> = [Value] extends [string]
  ? TextColumn
  : [Value] extends [number]
    ? [`${Value}`] extends [`${string}.${string}`]
      ? FractionColumn
      : IntegerColumn
    : [Value] extends [bigint]
      ? BigIntegerColumn
      : [Value] extends [boolean]
        ? BooleanColumn
        : [Value] extends [Date]
          ? DateTimeColumn
          : Column<Value, unknown>;

import {
  BigIntegerField,
  DateField,
  DateTimeField,
  DecimalField,
  IntegerField,
  type BigIntegerLookups,
  type BooleanColumn,
  type Column,
  type DateLookups,
  type DateTimeLookups,
  type DecimalLookups,
  type FieldFunction,
  type IntegerLookups,
  type OrderedLookups,
} from '@plectrum/core';
import {
  COMPUTED,
  defineField,
  defineLookup,
  defineOptions,
  defineTransform,
  sql,
  sqlFunction,
  type Field,
  type FieldDefinition,
  type PathStep,
  type Spelling,
} from '@plectrum/core/backend';
import { parseRange, rangeCodec, type Bounds, type Range, type RangeInput } from './range-values.js';
import { castTo, infix, MODULE, onPostgres } from './shared.js';

/** The operators between two ranges, for `ExclusionConstraint`. */
export const RangeOperators = {
  EQUAL: '=',
  NOT_EQUAL: '<>',
  CONTAINS: '@>',
  CONTAINED_BY: '<@',
  OVERLAPS: '&&',
  FULLY_LT: '<<',
  FULLY_GT: '>>',
  NOT_LT: '&>',
  NOT_GT: '&<',
  ADJACENT_TO: '-|-',
} as const;

const LOOKUPS = {
  containedBy: RangeOperators.CONTAINED_BY,
  overlap: RangeOperators.OVERLAPS,
  fullyLt: RangeOperators.FULLY_LT,
  fullyGt: RangeOperators.FULLY_GT,
  notLt: RangeOperators.NOT_LT,
  notGt: RangeOperators.NOT_GT,
  adjacentTo: RangeOperators.ADJACENT_TO,
};
const TESTS = {
  isempty: 'ISEMPTY',
  lowerInc: 'LOWER_INC',
  lowerInf: 'LOWER_INF',
  upperInc: 'UPPER_INC',
  upperInf: 'UPPER_INF',
};

/** What may follow a range in a path. `startswith` and `endswith` are its two ends. */
export interface RangeLookups<Input, Value, EndLookups>
  extends
    OrderedLookups<RangeInput<Input>>,
    Record<keyof typeof LOOKUPS, RangeInput<Input>>,
    Record<keyof typeof TESTS, BooleanColumn> {
  '~accepts': RangeInput<Input>;
  contains: RangeInput<Input> | Input;
  startswith: Column<Value | null, EndLookups>;
  endswith: Column<Value | null, EndLookups>;
}

type RangeField<Value, Input, EndLookups, Extra = {}> = FieldFunction<
  Range<Value>,
  RangeLookups<Input, Value, EndLookups>,
  Extra,
  RangeInput<Input>
>;

/** The definition of a range type, less its options. `end` is the field of its two ends. */
function rangeType(name: string, type: string, end: Field): Omit<FieldDefinition, 'options' | 'positional'> {
  const isContinuous = end.kind === 'decimal' || end.kind === 'datetime';
  const storage = {
    kind: type,
    dbType: onPostgres(type),
    codec: ((field, operations) => rangeCodec(field, end, operations)) satisfies Field['type']['codec'],
  };
  // To `contains`, one value is the range that holds just that.
  const RangeOrValue = defineField({
    name: `${name}Operand`,
    module: MODULE,
    ...storage,
    parse: (value) =>
      parseRange(
        typeof value === 'object' && !(value instanceof Date)
          ? value
          : { lower: value, upper: value, bounds: '[]' },
        end,
      ),
  });
  const contains: Spelling = ({ args: [range, item], operations }) =>
    sql`${range} @> ${item.field.kind === type ? item : castTo(item, end, operations)}`;
  return {
    name,
    module: MODULE,
    ...storage,
    parse: (value, field) => parseRange(value, end, field.options.defaultBounds),
    fit: ({ lower, upper }: Range<unknown>) =>
      [lower, upper].forEach((item) => item === null || isContinuous || end.clean(item)),
    lookups: [
      defineLookup({ name: 'contains', operand: RangeOrValue(), sql: onPostgres(contains) }),
      ...Object.entries(LOOKUPS).map(([lookup, operator]) =>
        defineLookup({ name: lookup, sql: infix(operator) }),
      ),
      ...Object.entries(TESTS).map(([test, sqlName]) =>
        defineTransform({ name: test, output: COMPUTED.boolean, sql: onPostgres(sqlFunction(sqlName)) }),
      ),
      defineTransform({ name: 'startswith', output: end, sql: onPostgres(sqlFunction('LOWER')) }),
      defineTransform({ name: 'endswith', output: end, sql: onPostgres(sqlFunction('UPPER')) }),
    ],
  };
}

type BoundsOption = { defaultBounds?: Bounds };
const BOUNDS = defineOptions<BoundsOption>({ defaultBounds: true });

/** A range of 32-bit integers. It is read back with the bounds `'[)'`. */
export const IntegerRangeField = defineField<RangeField<number, number, IntegerLookups>>({
  ...rangeType('IntegerRangeField', 'int4range', IntegerField()),
  options: defineOptions({}),
});

/** A range of 64-bit integers. It is read back with the bounds `'[)'`. */
export const BigIntegerRangeField = defineField<RangeField<bigint, bigint | number, BigIntegerLookups>>({
  ...rangeType('BigIntegerRangeField', 'int8range', BigIntegerField()),
  options: defineOptions({}),
});

/** A range of decimals. `defaultBounds` applies to a pair. */
export const DecimalRangeField = defineField<
  RangeField<string, string | number, DecimalLookups, BoundsOption>
>({
  ...rangeType('DecimalRangeField', 'numrange', COMPUTED.decimal),
  options: BOUNDS,
});

/** A range of days. It is read back with the bounds `'[)'`. */
export const DateRangeField = defineField<RangeField<string, string, DateLookups>>({
  ...rangeType('DateRangeField', 'daterange', DateField()),
  options: defineOptions({}),
});

/** A range of instants. `defaultBounds` applies to a pair. */
export const DateTimeRangeField = defineField<RangeField<Date, Date | string, DateTimeLookups, BoundsOption>>(
  {
    ...rangeType('DateTimeRangeField', 'tstzrange', DateTimeField()),
    options: BOUNDS,
  },
);

function containedBy(EndField: (...args: never[]) => unknown, end: Field, range: Field): PathStep {
  const isWithin: Spelling = ({ args: [item, within], operations }) =>
    sql`${castTo(item, end, operations)} <@ ${within}`;
  return defineLookup({ name: 'containedBy', on: [EndField], operand: range, sql: onPostgres(isWithin) });
}

/** The `containedBy` lookup of numbers and dates, which takes a range. The plugin adds them. */
export const inRangeLookups: readonly PathStep[] = [
  // First, so that a BigIntegerField is not taken for the IntegerField that it extends.
  containedBy(BigIntegerField, BigIntegerField(), BigIntegerRangeField()),
  containedBy(IntegerField, IntegerField(), IntegerRangeField()),
  containedBy(DecimalField, COMPUTED.decimal, DecimalRangeField()),
  containedBy(DateTimeField, DateTimeField(), DateTimeRangeField()),
  containedBy(DateField, DateField(), DateRangeField()),
];

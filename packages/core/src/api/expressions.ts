import * as expressions from '../expressions/index.js';
import type { Column, FloatColumn, IntegerColumn, TextLookups } from '../signatures/columns.js';
import type { Always, Mean, OneOf, Same, Total } from '../signatures/rules.js';
import type {
  CaseType,
  Condition,
  Constant,
  ExistsType,
  Expression,
  ExpressionWrapperType,
  FilteredRelationType,
  FType,
  OuterRefType,
  QType,
  SubqueryType,
  ValueType,
  WhenType,
} from '../types/expressions.js';
import type {
  Aggregate,
  FrameOptions,
  FuncType,
  NeighbourType,
  RawSqlType,
  UnaryFunction,
  WindowFrame,
  WindowType,
} from '../types/functions.js';
import { typed } from './typed.js';

/** A condition. Plain `Q` is unchecked, and is the type for one that is built up in a loop. */
export type Q = Condition;

/**
 * A condition that can be combined with `and`, `or`, `xor` and `not`. An empty one changes nothing.
 *
 * @example
 * Book.objects.filter(Q({ pages__lt: 100 }).or({ rating: null }))
 */
export const Q: QType = typed(expressions.Q);
/** The value at a path, as an expression: `F('pages').add(1)`. */
export const F: FType = typed(expressions.F);
/** The value under a JSON key, as text: `KT('settings__theme')`. */
export const KT: <Path extends string>(
  path: Path,
) => Expression<Always<Column<string | null, TextLookups>>, [Path]> = typed(expressions.KT);
/** A value as an expression. Text needs it in the arguments of functions, where a string is a path. */
export const Value: ValueType = typed(expressions.Value);
/** A call of any SQL function: `Func('title', { function: 'SOUNDEX' })`. */
export const Func: FuncType = typed(expressions.Func);
/** Says what type an expression has. It converts nothing: `Cast` does that. */
export const ExpressionWrapper: ExpressionWrapperType = typed(expressions.ExpressionWrapper);
/**
 * The result of the first `When` that holds, or else `default`.
 *
 * @example
 * Case(When({ pages__lt: 150 }, Value('short')), { default: Value('long') })
 */
export const Case: CaseType = typed(expressions.Case);
/** A condition and its result, for `Case`. */
export const When: WhenType = typed(expressions.When);
/** The value of a queryset that selects one column and at most one row. It is `null` where there is none. */
export const Subquery: SubqueryType = typed(expressions.Subquery);
/** Holds where the queryset has a row. */
export const Exists: ExistsType = typed(expressions.Exists);
/** A path of the enclosing query, inside a subquery. Nest it to go further out. It is checked at run time. */
export const OuterRef: OuterRefType = typed(expressions.OuterRef);
/** A relation with a condition on its join, which `annotate` gives a name that paths can cross. */
export const FilteredRelation: FilteredRelationType = typed(expressions.FilteredRelation);
/** SQL as an expression, with `%s` placeholders or from the `sql` tag. The text must not hold a user's input. */
export const RawSQL: RawSqlType = typed(expressions.RawSQL);

interface DistinctOption {
  /** Takes each value once. */
  distinct?: boolean;
}

interface SampleOption {
  /** Treats the rows as a sample, not as the whole population. */
  sample?: boolean;
}

/** How many values are not null. `Count('*')` counts rows. */
export const Count: Aggregate<
  'count',
  Always<IntegerColumn>,
  Always<IntegerColumn>,
  DistinctOption & { default?: never }
> = typed(expressions.Count);
/** The sum, which has the type of its argument. */
export const Sum: Aggregate<'sum', Total<null>, Total<never>, DistinctOption> = typed(expressions.Sum);
/** The mean. That of decimals is a decimal. */
export const Avg: Aggregate<'avg', Mean<null>, Mean<never>, DistinctOption> = typed(expressions.Avg);
/** The least value. */
export const Min: Aggregate<'min', OneOf<null>, Total<never>> = typed(expressions.Min);
/** The greatest value. */
export const Max: Aggregate<'max', OneOf<null>, Total<never>> = typed(expressions.Max);
/** The standard deviation. */
export const StdDev: Aggregate<'stddev', Mean<null>, Mean<never>, SampleOption> = typed(expressions.StdDev);
/** The variance. */
export const Variance: Aggregate<'variance', Mean<null>, Mean<never>, SampleOption> = typed(
  expressions.Variance,
);

/**
 * Computes an aggregate or a window function over related rows, without grouping them.
 *
 * @example
 * Window(Rank(), { partitionBy: 'publisher', orderBy: '-pages' })
 */
export const Window: WindowType = typed(expressions.Window);
/** A frame that is counted in rows from the current one. */
export const RowRange: (options?: FrameOptions) => WindowFrame = typed(expressions.RowRange);
/** A frame that is measured in the value of the ordering. */
export const ValueRange: (options?: FrameOptions) => WindowFrame = typed(expressions.ValueRange);
/** The row's position in its partition, from 1. */
export const RowNumber: () => Constant<IntegerColumn> = typed(expressions.RowNumber);
/** The row's rank, with gaps after ties. */
export const Rank: () => Constant<IntegerColumn> = typed(expressions.Rank);
/** The row's rank, without gaps. */
export const DenseRank: () => Constant<IntegerColumn> = typed(expressions.DenseRank);
/** The row's rank as a fraction, from 0 to 1. */
export const PercentRank: () => Constant<FloatColumn> = typed(expressions.PercentRank);
/** The fraction of rows that come before this one or tie with it. */
export const CumeDist: () => Constant<FloatColumn> = typed(expressions.CumeDist);
/** The row's bucket, from 1, when its partition is cut into equal ones. */
export const Ntile: (buckets?: number) => Constant<IntegerColumn> = typed(expressions.Ntile);
/** The value of an earlier row. */
export const Lag: NeighbourType = typed(expressions.Lag);
/** The value of a later row. */
export const Lead: NeighbourType = typed(expressions.Lead);
/** The value of the frame's first row. */
export const FirstValue: UnaryFunction<Same> = typed(expressions.FirstValue);
/** The value of the frame's last row. */
export const LastValue: UnaryFunction<Same> = typed(expressions.LastValue);
/** The value of the frame's `nth` row, from 1, or `null` where there is none. */
export const NthValue: UnaryFunction<OneOf<null>, { nth?: number }> = typed(expressions.NthValue);

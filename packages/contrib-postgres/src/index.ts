export {
  ArrayAgg,
  BitAnd,
  BitOr,
  BitXor,
  BoolAnd,
  BoolOr,
  Corr,
  CovarPop,
  JSONBAgg,
  RegrAvgX,
  RegrAvgY,
  RegrCount,
  RegrIntercept,
  RegrR2,
  RegrSlope,
  RegrSXX,
  RegrSXY,
  RegrSYY,
  StringAgg,
  type Collected,
} from './aggregates.js';
export { ArrayField, type ArrayLookups } from './array-field.js';
export { ExclusionConstraint } from './exclusion.js';
export { BrinIndex, GinIndex, GistIndex, HashIndex, SpGistIndex } from './indexes.js';
export { postgresPlugin } from './plugin.js';
export {
  BigIntegerRangeField,
  DateRangeField,
  DateTimeRangeField,
  DecimalRangeField,
  IntegerRangeField,
  RangeOperators,
  type RangeLookups,
} from './range-fields.js';
export type { Range, RangeInput } from './range-values.js';
export { SearchQuery, SearchRank, SearchVector, SearchVectorField } from './search.js';
export {
  TrigramDistance,
  TrigramSimilarity,
  TrigramWordDistance,
  TrigramWordSimilarity,
} from './trigrams.js';

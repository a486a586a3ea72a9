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
export { ArraySubquery, RandomUUID, TransactionNow } from './functions.js';
export { HStoreField, type HStore, type HStoreLookups } from './hstore.js';
export {
  BloomIndex,
  BrinIndex,
  BTreeIndex,
  GinIndex,
  GistIndex,
  HashIndex,
  HnswIndex,
  IvfflatIndex,
  SpGistIndex,
} from './indexes.js';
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
export { SearchHeadline, SearchQuery, SearchRank, SearchVector, SearchVectorField } from './search.js';
export {
  TrigramDistance,
  TrigramSimilarity,
  TrigramStrictWordDistance,
  TrigramStrictWordSimilarity,
  TrigramWordDistance,
  TrigramWordSimilarity,
} from './trigrams.js';
export { CosineDistance, L2Distance, MaxInnerProduct, VectorField } from './vectors.js';

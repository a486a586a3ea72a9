// The entry point for applications. Whatever is listed here is supported for good.
/* eslint-disable max-lines -- a list of names, which splitting would only scatter */

// Models and queries
export { model, Model, preSave, postSave, preDelete, postDelete, m2mChanged } from './api/model.js';
export {
  AutoField,
  SmallAutoField,
  BigAutoField,
  IntegerField,
  SmallIntegerField,
  BigIntegerField,
  PositiveIntegerField,
  PositiveSmallIntegerField,
  PositiveBigIntegerField,
  VersionField,
  FloatField,
  DecimalField,
  BooleanField,
  CharField,
  TextField,
  SlugField,
  EmailField,
  URLField,
  GenericIPAddressField,
  EnumField,
  UUIDField,
  DateField,
  TimeField,
  DateTimeField,
  DurationField,
  BinaryField,
  JSONField,
  GeneratedField,
  CompositePrimaryKey,
  ForeignKey,
  ForeignObject,
  OneToOneField,
  ManyToManyField,
  CASCADE,
  PROTECT,
  RESTRICT,
  SET_NULL,
  SET_DEFAULT,
  DO_NOTHING,
  DB_CASCADE,
  DB_SET_NULL,
  DB_SET_DEFAULT,
  SET,
  MinValueValidator,
  MaxValueValidator,
  MinLengthValidator,
  MaxLengthValidator,
  RegexValidator,
  StepValueValidator,
  DecimalValidator,
  DomainNameValidator,
  EmailValidator,
  URLValidator,
  ProhibitNullCharactersValidator,
  intListValidator,
  validateCommaSeparatedIntegerList,
  validateDomainName,
  validateEmail,
  validateInteger,
  validateIpv4Address,
  validateIpv46Address,
  validateIpv6Address,
  validateSlug,
  validateUnicodeSlug,
} from './fields/index.js';
export { Index, UniqueConstraint, CheckConstraint, Scope } from './meta/index.js';
export { withoutScopes } from './database/without-scopes.js';
export { QuerySet, Related, Prefetch, prefetchRelatedObjects } from './api/queryset.js';
export {
  Q,
  F,
  KT,
  Excluded,
  Value,
  ExpressionWrapper,
  Case,
  When,
  Subquery,
  Exists,
  OuterRef,
  FilteredRelation,
  RawSQL,
  Window,
  RowRange,
  ValueRange,
  Exact,
  IExact,
  GreaterThan,
  GreaterThanOrEqual,
  LessThan,
  LessThanOrEqual,
  In,
  Range,
  IsNull,
  Contains,
  IContains,
  StartsWith,
  IStartsWith,
  EndsWith,
  IEndsWith,
  Regex,
  IRegex,
  sql,
} from './expressions/index.js';
export {
  Func,
  Count,
  Sum,
  Avg,
  Min,
  Max,
  StdDev,
  Variance,
  AnyValue,
  StringAgg,
  RowNumber,
  Rank,
  DenseRank,
  PercentRank,
  CumeDist,
  Ntile,
  Lag,
  Lead,
  FirstValue,
  LastValue,
  NthValue,
  Cast,
  Coalesce,
  Collate,
  Greatest,
  Least,
  NullIf,
  JSONObject,
  JSONArray,
  JSONNull,
  UUID4,
  UUID7,
  JSONSet,
  JSONRemove,
  Concat,
  Lower,
  Upper,
  Trim,
  LTrim,
  RTrim,
  Reverse,
  Chr,
  MD5,
  SHA1,
  SHA224,
  SHA256,
  SHA384,
  SHA512,
  Length,
  Ord,
  Left,
  Right,
  LPad,
  RPad,
  Repeat,
  Replace,
  Substr,
  StrIndex,
  Abs,
  Ceil,
  Floor,
  Sign,
  Round,
  ACos,
  ASin,
  ATan,
  Cos,
  Cot,
  Sin,
  Tan,
  Degrees,
  Radians,
  Exp,
  Ln,
  Sqrt,
  ATan2,
  Log,
  Power,
  Mod,
  Pi,
  Random,
  Now,
  Extract,
  ExtractYear,
  ExtractIsoYear,
  ExtractQuarter,
  ExtractMonth,
  ExtractWeek,
  ExtractDay,
  ExtractWeekDay,
  ExtractIsoWeekDay,
  ExtractHour,
  ExtractMinute,
  ExtractSecond,
  Trunc,
  TruncYear,
  TruncQuarter,
  TruncMonth,
  TruncWeek,
  TruncDay,
  TruncHour,
  TruncMinute,
  TruncSecond,
  TruncDate,
  TruncTime,
} from './functions/index.js';

// Setting up
export { setup, teardown, defineConfig } from './application/setup.js';
export { postMigrate, preMigrate, type MigrateEvent, type MigrateSignal } from './application/apps.js';
export { createTables, dropTables } from './application/tables.js';

// Connections and transactions
export { atomic, getRollback, onCommit, outsideTransaction, setRollback } from './database/transactions.js';
export { withRequest } from './session/request.js';
export { withQueryOptions, captureQueries } from './database/query-options.js';
export { connection } from './database/connections.js';
export { PrimaryReplicaRouter, pinReadsAfterWrite } from './database/replicas.js';
export { CommitUnknownError, OnCommitError, QueryCancelledError } from './driver/errors.js';
export type { Router } from './database/config.js';
export type { AtomicOptions } from './database/transactions.js';
export type { QueryOptions } from './database/query-options.js';
export type { QueryEvent, QueryWrapper } from './session/host.js';
export type { CapturedQuery } from './session/scope.js';

// Errors
export {
  PlectrumError,
  ObjectDoesNotExist,
  MultipleObjectsReturned,
  FieldError,
  ImproperlyConfigured,
  TransactionManagementError,
  ValidationError,
  DatabaseError,
  IntegrityError,
  ObjectNotUpdated,
  DataError,
  OperationalError,
  ProgrammingError,
  NotSupportedError,
  ProtectedError,
  RestrictedError,
} from './errors/index.js';

// Types that applications write
export type { Apps, Instance, ModelLabel } from './types/registry.js';
export type { DeleteOptions, DeleteResult, Page, SaveOptions } from './signatures/method-options.js';
export type { Lazy } from './types/instances.js';
export type { Manager } from './types/managers.js';
export type { QuerySetFor } from './api/queryset.js';
export type { Json } from './signatures/columns.js';
export type { TypedExpression as Expression } from './signatures/expressions.js';
export type { Validator } from './fields/signatures.js';
export type { ConnectOptions, SignalEvents } from './types/signals.js';
export type { SerializedQuery } from './types/queryset-reading.js';

// Types with which a plugin describes its fields, lookups, functions, indexes and constraints
export type {
  BigIntegerLookups,
  BinaryLookups,
  BooleanColumn,
  BooleanLookups,
  Column,
  DateLookups,
  DateTimeLookups,
  DecimalLookups,
  DurationLookups,
  FloatColumn,
  FloatLookups,
  InputOf,
  IntegerColumn,
  IntegerLookups,
  JsonLookups,
  JsonPaths,
  NumberLookups,
  OrderedLookups,
  TextColumn,
  TextLookups,
  TimeLookups,
} from './signatures/columns.js';
export type { CommonLookups } from './types/paths.js';
export type {
  CommonFieldOptions,
  TypedField as Field,
  FieldFunction,
  FieldFunctionNeedingOptions,
  FieldFunctionWithDefaults,
  FieldWith,
} from './fields/signatures.js';
export type { Argument, Source } from './signatures/expressions.js';
export type {
  Aggregate,
  DatabaseFunction,
  Orderings,
  PairAggregate,
  UnaryFunction,
} from './signatures/functions.js';
export type {
  Always,
  ArgumentColumn,
  ArgumentValue,
  ExpressionNode,
  Mean,
  Rule,
  Scalar,
  Total,
} from './signatures/rules.js';
export type { ConstraintOptions, IndexOptions } from './signatures/table-objects.js';

// Types that only appear in inferred results. An application's emitted declarations must be able to name them.
export type { LinkDeclaration, LinkOptions } from './types/links.js';
export type { OrderedInstance } from './types/instances.js';
export type { ManyToManyStatic, ModelClass, WithStatics } from './api/model-class.js';
export type { ModelMeta, RowScope, TableConstraint, TableIndex } from './meta/index.js';
export type { OnDelete } from './fields/index.js';
export type { Sql } from './expressions/index.js';
export type { QuerySetClass } from './api/queryset.js';
export type { Arithmetic, Branches, Fallback, Real } from './signatures/arithmetic.js';
export type { QueryScope } from './types/checks.js';
export type {
  BigIntegerColumn,
  ColumnFor,
  DateColumn,
  DateTimeColumn,
  DecimalColumn,
  DurationColumn,
  JsonKey,
  OrNull,
  TimeColumn,
  UncheckedColumn,
} from './signatures/columns.js';
export type { Condition, Constant, Output, OutputField } from './signatures/expressions.js';
export type { ModelCondition } from './types/conditions.js';
export type {
  AutoFieldType,
  BigAutoFieldType,
  CompositeKey,
  GeneratedFieldType,
  JsonFieldType,
  TraitsOf,
  VersionFieldType,
} from './fields/signatures.js';
export type {
  Aliased,
  AsValue,
  FrameOptions,
  FunctionOf,
  FunctionOfOne,
  OutputOption,
  PathOptions,
  RuleOrOutput,
  TimeZoneOptions,
  ValueParameter,
  WindowFrame,
  WindowOptions,
} from './signatures/functions.js';
export type { Link } from './types/graph.js';
export type { ModelInstance, Pending } from './types/instances.js';
export type { CheckFetches, PrefetchOf, PrefetchType, Prefetched } from './types/loading.js';
export type { RawQuerySet } from './types/queryset-instances.js';
export type { ValuesQuerySet } from './types/queryset-values.js';
export type { InstanceRef } from './types/registry.js';
export type {
  ManyToManyManager,
  ManyToManyMethods,
  OwnedManager,
  OwnedMethods,
  ReverseManager,
  ReverseMethods,
} from './types/related.js';
export type {
  Declared,
  ForeignKeyOptions,
  ForeignObjectOptions,
  ForeignObjectType,
  ManyToManyFieldType,
  OneToOneOptions,
  TargetLabel,
  ToOneFieldType,
  TypedRelation as Relation,
} from './fields/relation-signatures.js';

export type {
  AnyExpression,
  CheckedAgainst,
  Filtered,
  OneOf,
  OrderedBy,
  Retyped,
  Same,
  SameType,
  Scoped,
  SuggestionsIn,
  NeedsQuantity,
} from './signatures/rules.js';
export type { ModelSchema } from './types/schema.js';
export type { ManagerOf, With } from './types/state.js';
export type { Config } from './database/config.js';
export type { Annotated } from './types/selections.js';
export type { InferredFieldFunction } from './fields/definition.js';
export type { CustomMethods } from './types/managers.js';
export type { ModelOptions } from './meta/option-signatures.js';
export type { LookupFunction } from './expressions/index.js';
export type { StringAggOptions } from './functions/index.js';
export type { Exact as ExactOptions, Get, IsSingle, Items } from './signatures/utilities.js';
export type { Signal } from './types/signals.js';
export type { CheckConstraintOptions, UniqueConstraintOptions } from './signatures/table-objects.js';
export type { FuncOptions } from './functions/func.js';
export type { ComputedField } from './fields/computed.js';
export type { OptionList } from './signatures/options.js';
export type { RuledResult } from './functions/inference.js';
export type { ExpressionFactory } from './functions/calls.js';

export type { BigJson } from './signatures/columns.js';
export type { Domain, IntegerOptions } from './fields/signatures.js';
export type { RelatedOf, RelatedType } from './types/shapes.js';
export type { InstantForm } from './fields/index.js';

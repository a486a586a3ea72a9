export {
  bindValue,
  DatabaseFeatures,
  DatabaseOperations,
  joinConditions,
  splitTableName,
  sqlAggregate,
  sqlFunction,
  sqlOperator,
  truncateName,
  unreadable,
  whereClause,
} from './dialect/index.js';
export type {
  Assignment,
  Call,
  Codec,
  ConflictClause,
  Converter,
  DeleteParts,
  DialectHost,
  InsertParts,
  LockClause,
  RequiredSpellings,
  Result,
  ResultColumn,
  RowsUpdateParts,
  Spelling,
  SpellingName,
  SpellingOf,
  SpellingOptions,
  Spellings,
  Statement,
  UpdateParts,
} from './dialect/index.js';
export { Expression, sql, Sql } from './expressions/index.js';
export { defineAggregate, defineFunction, defineResult } from './functions/index.js';
export { defineLookup, defineTransform } from './fields/index.js';
export type {
  AggregateDefinition,
  ByVendor,
  FunctionDefinition,
  Options,
  Origin,
  ParameterRole,
} from './expressions/index.js';
export type { LookupDefinition, PathStep, TypedStep, TransformDefinition } from './fields/index.js';
export {
  COMPUTED,
  defineField,
  Field,
  ForeignKeyField,
  ManyToManyRelation,
  OnDelete,
} from './fields/index.js';
export type { FieldDefinition, FieldOptions, FieldType, ValueKind } from './fields/index.js';
export { defineConstraint, defineIndex, TableConstraint, TableIndex } from './meta/index.js';
export type {
  ConstraintDefinition,
  IndexDefinition,
  ModelMeta,
  Registry,
  SchemaContext,
  TableObjectOptions,
} from './meta/index.js';
export {
  formatInstant,
  instantFromParts,
  makeInstant,
  microsecondsOf,
  parseInstant,
} from './values/index.js';
export { DatabaseCreation, type TestDatabaseOptions } from './database/creation.js';
export { DriverConnection, type Chunk, type Cursor } from './driver/connection.js';
export type { MaybePromise } from './support/maybe.js';
export { asksForProtection } from './driver/options.js';
export type { PasswordFunction } from './driver/password.js';
export type { SettingType } from './driver/setting-types.js';
export type { PoolStatus } from './driver/pool.js';
export { readSettingsFile } from './driver/settings-file.js';
export type {
  DatabaseSettings,
  IsolationLevel,
  PoolSettings,
  ResolvedSettings,
  SettingsRules,
  TestSettings,
} from './driver/settings.js';
export type { ShellCommand } from './driver/shell.js';
export type { DriverFeatures } from './dialect/features.js';
export type { InsertIntent } from './dialect/statement.js';
export { StatementCache } from './driver/statement-cache.js';
export type { Address } from './driver/url.js';
export { DatabaseWrapper } from './database/wrapper.js';
export { DatabaseIntrospection } from './schema/introspection.js';
export type {
  ColumnInfo,
  ConstraintInfo,
  DependentInfo,
  FieldGuess,
  IndexGuess,
  IndexKeyInfo,
  KeyRule,
  SequenceInfo,
  TableInfo,
} from './schema/introspection.js';
export { essenceOf } from './schema/matching.js';
export { isAltered } from './schema/definitions.js';
export type {
  ColumnDefinition,
  FoundTable,
  TableChange,
  TableDefinition,
  TableObject,
  Versions,
} from './schema/definitions.js';
export { DatabaseSchemaEditor, type ModelChanges } from './schema/editor.js';
export type { Difference } from './schema/drift.js';
export type { Effect } from './schema/obstacles.js';
export { withEditedRules } from './schema/key-rules.js';
export { SchemaFeatures } from './schema/features.js';
export { SqlText } from './schema/sql-text.js';
export { parseTableName } from './schema/names.js';
export type { SchemaEditorOptions } from './schema/tables.js';
export { singlePrecisionCodec } from './dialect/codecs.js';
export { Operand } from './dialect/index.js';
export { normalizeDecimal, normalizeTime, parseJsonWithBigints, roundDecimal } from './values/index.js';
export { previewDeletion, type DeletionPreview } from './deletion/preview.js';
export type { CheckedArgument as CheckArgument } from './types/checks.js';
export { allowMigrate } from './database/routers.js';
export { suggest, unknownOptions } from './errors/index.js';
export { membersOf, snakeCase } from './fields/index.js';
export { currentConfig, currentRegistry } from './application/current.js';
export { currentApps, defineApp, type AppDefinition } from './application/apps.js';
export { definePolymorphicRelation, defineRelation } from './fields/index.js';
export type {
  Join,
  JoinedRelation,
  PolymorphicDefinition,
  PolymorphicRelation,
  RelationDefinition,
} from './fields/index.js';
export { DatabaseCache } from './session/held-facts.js';
export { linkModels } from './application/link.js';
export type { InspectContext, Plugin } from './database/config.js';
export { defineOptions } from './signatures/options.js';
export type { FieldMaker } from './fields/definition.js';
export { assignStoredCell, storedCellsOf } from './saving/stored-cells.js';
export type { DatePart, TimePart } from './signatures/columns.js';
export type { DateUnit } from './signatures/functions.js';
export type { Violation } from './errors/index.js';

export {
  bindValue,
  DatabaseFeatures,
  DatabaseOperations,
  joinConditions,
  splitTableName,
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
  Result,
  ResultColumn,
  Spelling,
  Statement,
  UpdateParts,
} from './dialect/index.js';
export {
  defineAggregate,
  defineFunction,
  defineLookup,
  defineTransform,
  Expression,
  sql,
  Sql,
} from './expressions/index.js';
export type {
  AggregateDefinition,
  ByVendor,
  FunctionDefinition,
  LookupDefinition,
  Options,
  Origin,
  ParameterRole,
  PathStep,
  TransformDefinition,
} from './expressions/index.js';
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
export { DatabaseCreation, type TestDatabaseOptions } from './backend/creation.js';
export { DriverConnection, type Chunk, type Cursor, type MaybePromise } from './backend/driver.js';
export type { PoolStatus } from './backend/pool.js';
export { readSettingsFile } from './backend/settings-file.js';
export type {
  DatabaseSettings,
  IsolationLevel,
  PoolSettings,
  ResolvedSettings,
  SettingsRules,
  SettingType,
  TestSettings,
} from './backend/settings.js';
export { StatementCache } from './backend/statement-cache.js';
export type { Address } from './backend/url.js';
export { DatabaseWrapper } from './backend/wrapper.js';
export { DatabaseIntrospection } from './backend/introspection.js';
export type {
  ColumnInfo,
  ConstraintInfo,
  FieldGuess,
  SequenceInfo,
  TableInfo,
} from './backend/introspection.js';
export { isAltered } from './backend/schema/definitions.js';
export type {
  ColumnDefinition,
  TableChange,
  TableDefinition,
  TableObject,
  Versions,
} from './backend/schema/definitions.js';
export { DatabaseSchemaEditor, type ModelChanges } from './backend/schema/editor.js';
export { SchemaFeatures } from './backend/schema/features.js';
export { parseTableName } from './backend/schema/names.js';
export type { SchemaEditorOptions } from './backend/schema/tables.js';
export { Operand } from './dialect/index.js';
export { normalizeDecimal, normalizeTime, roundDecimal } from './values/index.js';
export { allowMigrate } from './connections/index.js';
export { suggest, unknownOptions } from './errors/index.js';
export { snakeCase } from './fields/index.js';
export { currentConfig, currentRegistry, linkModels, type Plugin } from './models/index.js';

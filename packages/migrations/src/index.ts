// For migration files
export {
  AddConstraint,
  AddField,
  AddIndex,
  AddThroughModel,
  AlterField,
  AlterModelBases,
  AlterModelOptions,
  AlterModelTable,
  AlterUniqueTogether,
  CreateModel,
  defineMigration,
  DeleteModel,
  MigrationError,
  MoveModel,
  RemoveConstraint,
  RemoveField,
  RemoveIndex,
  RemoveThroughModel,
  RenameField,
  RenameIndex,
  RenameModel,
  RunCode,
  RunSQL,
  SeparateDatabaseAndState,
  StoredValue,
} from './authoring.js';
export type { MigrationDefinition } from './migration.js';
export type { HistoricalModel } from './operations/historical.js';
export type { Operation, OperationContext } from './operations/operation.js';
export type { CodeContext } from './operations/special.js';

// For applications and tools
export type { Prompt } from './detect/questions.js';
export { drift } from './drift.js';
export { makeMigrations, type MakeOptions } from './make.js';
export { migrate, planMigrations, showMigrations, sqlMigrate } from './run/migrate.js';
export type { MigrateOptions, MigrationStatus, PlannedMigration } from './run/migrate.js';
export { squashMigrations, type SquashOptions } from './squash.js';
export type { MigrationFile } from './write/file.js';

// What migration files import.
export { MigrationError } from './errors.js';
export { defineMigration } from './migration.js';
export { AddField, AlterField, RemoveField, RenameField } from './operations/fields.js';
export {
  AlterModelBases,
  AlterModelOptions,
  AlterModelTable,
  AlterUniqueTogether,
  CreateModel,
  DeleteModel,
  MoveModel,
  RenameModel,
} from './operations/models.js';
export { RunCode, RunSQL, SeparateDatabaseAndState } from './operations/special.js';
export {
  AddConstraint,
  AddIndex,
  RemoveConstraint,
  RemoveIndex,
  RenameIndex,
} from './operations/table-objects.js';
export { AddThroughModel, RemoveThroughModel } from './operations/through.js';
export { StoredValue } from './state/values.js';

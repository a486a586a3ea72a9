// The only imports that point to later folders, and they are of types alone. The public contracts name each other:
// a field knows its model, a spelling is handed the database's operations, and a schema editor has its database.
export type { DatabaseWrapper } from '../database/wrapper.js';
export type { DatabaseOperations } from '../dialect/operations.js';
export type { Field } from '../fields/field.js';
export type { ModelMeta } from '../meta/meta.js';
export type { ReverseRelation } from '../meta/reverse.js';

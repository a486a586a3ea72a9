// PostgreSQL's SQL, for any driver. It loads none.
export { DatabaseFeatures } from './dialect/features.js';
export { DatabaseIntrospection } from './dialect/introspection.js';
export { DatabaseOperations } from './dialect/operations.js';
export { DatabaseSchemaEditor } from './dialect/schema.js';
export { checkCommit, isRetryable, translateError } from './dialect/errors.js';
export { sessionSetUpSql } from './dialect/session.js';
export { rawType, resultColumns, toWire } from './dialect/wire-values.js';

// Oracle's SQL, for any driver. It loads none.
export { DatabaseFeatures } from './dialect/features.js';
export { DatabaseIntrospection } from './dialect/introspection.js';
export { DatabaseOperations } from './dialect/operations.js';
export { DatabaseSchemaEditor } from './dialect/schema.js';
export { isRetryable, translateError } from './dialect/errors.js';
export { returnedFields } from './dialect/inserts.js';
export { sessionSetUpSql } from './dialect/session.js';

// The SQL of MySQL and MariaDB, for any driver. It loads none.
export { DatabaseFeatures } from './dialect/features.js';
export { DatabaseIntrospection } from './dialect/introspection.js';
export { DatabaseOperations } from './dialect/operations.js';
export { DatabaseSchemaEditor } from './dialect/schema.js';
export { plainInsertAfter } from './dialect/contested.js';
export { isRetryable, translateError } from './dialect/errors.js';
export { FullTextIndex } from './dialect/full-text.js';
export { setUpSession, type ServerFacts } from './dialect/session.js';

// SQLite's SQL, for any driver. It loads none.
export { DatabaseFeatures } from './dialect/features.js';
export { DatabaseIntrospection } from './dialect/introspection.js';
export { DatabaseOperations } from './dialect/operations.js';
export { DatabaseSchemaEditor } from './dialect/schema.js';
export { isBusy as isRetryable, translateError } from './dialect/errors.js';
export { SQL_AGGREGATES } from './dialect/functions/aggregates.js';
export { SQL_RANDOM_FUNCTIONS } from './dialect/functions/django.js';
export { SQL_FUNCTIONS } from './dialect/functions/index.js';

export { DatabaseCreation } from './creation.js';
export { DatabaseFeatures } from './dialect/features.js';
export { DatabaseIntrospection } from './dialect/introspection.js';
export { DatabaseOperations } from './dialect/operations.js';
export { DatabaseSchemaEditor } from './dialect/schema.js';
export type { MysqlSettings } from './settings.js';
export { DatabaseWrapper } from './wrapper.js';
export { FullTextIndex } from './dialect/full-text.js';

export { DatabaseCreation } from './creation.js';
export { DatabaseFeatures } from './dialect/features.js';
export { DatabaseIntrospection } from './dialect/introspection.js';
export { DatabaseOperations } from './dialect/operations.js';
export { DatabaseSchemaEditor } from './driver/schema-editor.js';
export type { SqliteSettings } from './settings.js';
export { DatabaseWrapper } from './wrapper.js';

// The entry point for an application's tests.
export { setupTestDatabases, type TestSetupOptions } from './testing/databases.js';
export { assertNumQueries, captureOnCommit, withRollback } from './testing/isolation.js';
export { make } from './testing/make.js';
export type { MakeType } from './types/nested-values.js';

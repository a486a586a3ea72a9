export { withOwnValues } from './plugin-values.js';
export * from './query.js';
export * from './shape-cache.js';
export * from './shape.js';
export * from './steps.js';
export * from './stored/format.js';
export * from './stored/read.js';
export * from './stored/write.js';
export * from './template.js';

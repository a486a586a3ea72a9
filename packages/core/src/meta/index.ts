export * from './inheritance.js';
export * from './link.js';
export * from './meta.js';
export * from './options.js';
export * from './reverse.js';
export * from './table-objects.js';
export { hasUniqueRule } from './checks.js';
export * from './scopes.js';

export * from './built-in.js';
export * from './calls.js';
export * from './catalog.js';
export * from './date-units.js';
export * from './define.js';
export * from './shorthands.js';

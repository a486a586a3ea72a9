export * from './calendar.js';
export * from './classes.js';
export * from './decimal.js';
export * from './instant.js';
export * from './zones.js';
export * from './patterns.js';
export * from './copy.js';
export * from './json.js';

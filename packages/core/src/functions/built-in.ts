// Everything that these files export is a function of core's own. Backends and stored queries know it by that name.
export * from './aggregates.js';
export * from './comparison.js';
export * from './dates.js';
export * from './func.js';
export * from './json-edits.js';
export * from './json.js';
export * from './numbers.js';
export * from './text.js';
export * from './uuids.js';
export * from './windows.js';

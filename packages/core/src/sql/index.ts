export * from './call.js';
export * from './codec.js';
export * from './definition.js';
export * from './fragments.js';
export * from './vendor.js';

import { closeBuiltInTypes } from './known-types.js';

export * from './composite.js';
export * from './computed.js';
export * from './define.js';
export * from './definition.js';
export * from './enum.js';
export * from './field.js';
export * from './format-validators.js';
export * from './joined.js';
export * from './kinds.js';
export * from './known-types.js';
export * from './names.js';
export * from './numbers.js';
export * from './other.js';
export * from './path-steps.js';
export * from './relations.js';
export * from './temporal.js';
export * from './text.js';
export * from './validators.js';

// The files above have run by now, and no plugin has.
closeBuiltInTypes();
export { mayBeEmpty } from './emptiness.js';
